"""Which label was on screen when."""

import hashlib
import math
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from feltlab.devices.base import Marker

#: These steps can carry their trial's label without showing its stimulus.
_NEUTRAL_STEPS = frozenset({"fixation", "rating", "sam", "instructions", "questionnaire", "pause"})


class Script:
    def __init__(self) -> None:
        self._onsets_s: list[float] = []
        self._labels: list[str] = []

    def add(self, onset_s: float, marker: Marker) -> None:
        place = bisect_right(self._onsets_s, onset_s)
        self._onsets_s.insert(place, onset_s)
        label = "" if marker.step in _NEUTRAL_STEPS else marker.label.strip().casefold()
        self._labels.insert(place, label)

    def label_at(self, time_s: float) -> str:
        place = bisect_right(self._onsets_s, time_s)
        return self._labels[place - 1] if place else ""

    def spans(self, from_s: float, to_s: float) -> Iterator[tuple[float, float, str]]:
        """The (onset, end, label) of each labelled step that overlaps these times."""
        first = max(0, bisect_right(self._onsets_s, from_s) - 1)
        for place in range(first, bisect_right(self._onsets_s, to_s)):
            if self._labels[place]:
                following = self._onsets_s[place + 1 : place + 2] or [math.inf]
                yield self._onsets_s[place], following[0], self._labels[place]


def generator_for(label: str) -> np.random.Generator:
    """Random numbers that depend on the label alone, so its effect is the same in everybody."""
    return np.random.default_rng(list(hashlib.sha256(label.encode(errors="replace")).digest()))
