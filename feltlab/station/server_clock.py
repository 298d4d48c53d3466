"""Following the server's clock from bursts of pings."""

import statistics
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from feltlab.devices.base import local_clock
from feltlab.signals.clock import fit_clock
from feltlab.station.messages import ClockReading

#: Without a good measurement for this long, recorders get an estimate. Estimates are rare, so
#: that a reader's fit rests on the measurements around them.
ESTIMATE_EVERY_S = 30.0
_REMEMBERED = 300
_COMPARED = 9
_SLACK_S = 0.0005


@dataclass(frozen=True)
class Exchange:
    """One ping: sent and answered on our clock, and stamped on the server's."""

    sent_s: float
    server_s: float
    received_s: float


class ServerClock:
    def __init__(self) -> None:
        #: The newest measurement or estimate.
        self.reading: ClockReading | None = None
        self._measured: deque[tuple[float, float, float]] = deque(maxlen=_REMEMBERED)

    @property
    def round_trip_s(self) -> float | None:
        trips_s = [trip_s for _, _, trip_s in self._measured][-_COMPARED:]
        return statistics.median(trips_s) if trips_s else None

    def measure(self, burst: Sequence[Exchange]) -> None:
        """The quickest way out and the quickest way back bound the offset from both sides."""
        above_s = min(ping.server_s - ping.sent_s for ping in burst)
        below_s = max(ping.server_s - ping.received_s for ping in burst)
        local_s = (burst[0].sent_s + burst[-1].received_s) / 2
        offset_s, trip_s = (above_s + below_s) / 2, abs(above_s - below_s)
        usual_s = self.round_trip_s
        self._measured.append((local_s, offset_s, trip_s))
        # XDF has no place for a round trip, so a measurement that load has delayed stays out.
        if usual_s is None or trip_s <= 2 * usual_s + _SLACK_S:
            self.reading = ClockReading(local_s=local_s, offset_s=offset_s)

    def carry_on(self) -> None:
        """While the server is away, continue its clock at the drift that was measured."""
        now_s = local_clock()
        if self.reading is None or now_s - self.reading.local_s < ESTIMATE_EVERY_S:
            return
        offset_s = self.reading.offset_s
        if self._measured:
            offset_s = float(fit_clock(*zip(*self._measured, strict=True)).apply(now_s)) - now_s
        self.reading = ClockReading(local_s=now_s, offset_s=offset_s)

    @property
    def offset_s(self) -> float:
        assert self.reading is not None
        return self.reading.offset_s

    def now_s(self) -> float:
        return local_clock() + self.offset_s
