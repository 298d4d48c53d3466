"""Going through a stream a piece at a time, so that its length does not matter."""

import math
from collections.abc import Iterator

from feltlab.signals.recording import SignalSource, Stream, StreamInfo

_SPAN_VALUES = 2**22
#: A stream that is mostly gaps must not be read in countless empty pieces.
_MOST_SPANS = 10_000


def spans(source: SignalSource, info: StreamInfo) -> Iterator[Stream]:
    """The pieces in order. None is empty, and together they hold each sample once."""
    length_s = info.stop_s - info.start_s
    values = max(info.samples, length_s * info.rate_hz) * len(info.channels)
    count = min(_MOST_SPANS, math.ceil(values / _SPAN_VALUES))
    start_s = -math.inf
    for number in range(1, count + 1):
        stop_s = info.start_s + length_s * number / count if number < count else math.inf
        if (piece := source.read(info.name, start_s, stop_s)).samples:
            yield piece
        start_s = stop_s
