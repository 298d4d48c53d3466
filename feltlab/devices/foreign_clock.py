"""Mapping a clock that cannot be pinged, from nothing but when its samples arrive.

A sample can arrive late but never early. So the offset is the line that runs just under all the
lags (arrival minus stamp); its slope is the drift. What remains is the shortest delay in
transport, which arrival times cannot reveal.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from feltlab.devices.base import Chunk

Times = NDArray[np.float64]

#: Each slot of arrival time keeps its least delayed sample, and the line rests on the last few.
_SLOT_S, _SLOTS = 1.0, 60
_MAX_DRIFT = 2e-3
#: Fewer slots say nothing about drift, nor prove that the samples flow in real time.
_SETTLED_SLOTS = 8
#: A lag this far off the line is a stray, until this many in a row agree this closely.
_STRAY_S, _STRAYS, _AGREEMENT_S = 0.25, 3, 0.1
_STEP_S = 0.5
#: Stamps that skip less than a packet over an outage stood still, if they are now this late.
_PACKET_S, _STOOD_STILL_S = 0.2, 0.06
#: How long after a step other streams may still deliver samples from before it.
_IN_FLIGHT_S = 3.0


class ForeignClock:
    """One device's clock, shared by its streams and kept across reconnections.

    Stamps stay raw, with one exception. When the clock is set, or stands still through an
    outage, the step is added to later stamps: XDF readers fit a smooth line to the offsets, and
    would spread a step in them over the whole recording.
    """

    def __init__(self, *, warm_up_s: float = _SLOT_S) -> None:
        self._warm_up_s = warm_up_s
        self._first_arrival_s = self._last_arrival_s = math.nan
        #: Pairs of arrival time and lag.
        self._slot: tuple[float, float] | None = None
        self._slot_end_s = -math.inf
        self._accepted: deque[tuple[float, float]] = deque(maxlen=_SLOTS)
        self._strays: deque[tuple[float, float]] = deque(maxlen=_STRAYS)
        self._anchor, self._drift = (0.0, 0.0), 0.0
        self._shift_s = self._old_shift_s = 0.0
        self._stepped_s = -math.inf
        self._last_raw_s: dict[str, float] = {}
        self._interrupted = False

    def interrupt(self) -> None:
        """Tell of an outage, through which stamps that count samples will have stood still."""
        self._interrupted = self._slot is not None

    def receive(self, chunk: Chunk, arrival_s: float, *, prompt: bool = True) -> Chunk:
        """Learn from all that a stream has delivered by `arrival_s`, and return it to be recorded.

        A stream is not `prompt` if its newest sample may be old, like a beat found afterwards.
        """
        raw_s = chunk.times_s
        steps_s = np.diff(raw_s, prepend=self._last_raw_s.get(chunk.stream, raw_s[0]))
        self._last_raw_s[chunk.stream] = float(raw_s[-1])
        at = int(np.argmax(np.abs(steps_s)))
        times_s = raw_s + self._shift_s
        if self._slot is not None:
            late_s = arrival_s - float(times_s[-1]) - self._lag_s(arrival_s)
            if prompt and self._interrupted and _stood_still(float(steps_s[at]), late_s):
                self._old_shift_s = self._shift_s = self._shift_s + late_s
                times_s = raw_s + self._shift_s
            elif prompt and self._has_stepped(float(steps_s[at]), late_s):
                self._old_shift_s, self._shift_s = self._shift_s, self._shift_s + late_s
                self._stepped_s = arrival_s
            if arrival_s - self._stepped_s < _IN_FLIGHT_S:
                times_s = self._shifted(raw_s, at if abs(steps_s[at]) > _STEP_S else 0, arrival_s)
        if prompt:
            self._interrupted = False
            self._observe(arrival_s, arrival_s - float(times_s[-1]))
        return replace(chunk, times_s=times_s)

    def offset_s(self, now_s: float) -> float | None:
        """What to add to a stamp of about now; None while the first samples may be a backlog."""
        if self._slot is None or now_s - self._first_arrival_s < self._warm_up_s:
            return None
        return self._lag_s(now_s)

    def _lag_s(self, at_s: float) -> float:
        if not self._accepted:
            assert self._slot is not None
            return self._slot[1]
        # Drift is not trusted far into a silence.
        at_s = min(at_s, self._last_arrival_s + _SLOTS * _SLOT_S)
        return self._anchor[1] + self._drift * (at_s - self._anchor[0])

    def _has_stepped(self, step_s: float, late_s: float) -> bool:
        if late_s > _STEP_S:
            return step_s < -_STEP_S
        return late_s < -_STEP_S and step_s > _STEP_S and len(self._accepted) >= _SETTLED_SLOTS

    def _shifted(self, raw_s: Times, jump_at: int, arrival_s: float) -> Times:
        """Samples stamped before the last step may still be arriving; they keep the old shift."""
        due_s = arrival_s - self._lag_s(arrival_s)
        shifts_s = (self._shift_s, self._old_shift_s)
        parts = [part for part in np.split(raw_s, [jump_at]) if len(part)]
        return np.concatenate(
            [p + min(shifts_s, key=lambda s: abs(p[-1] + s - due_s)) for p in parts]
        )

    def _observe(self, arrival_s: float, lag_s: float) -> None:
        self._last_arrival_s = arrival_s
        if self._slot is None:
            self._first_arrival_s = arrival_s
        elif arrival_s < self._slot_end_s:
            if lag_s < self._slot[1]:
                self._slot = (arrival_s, lag_s)
            return
        else:
            self._close(self._slot)
        self._slot, self._slot_end_s = (arrival_s, lag_s), arrival_s + _SLOT_S

    def _close(self, slot: tuple[float, float]) -> None:
        if self._accepted and abs(slot[1] - self._lag_s(slot[0])) > _STRAY_S:
            self._strays.append(slot)
            if len(self._strays) < _STRAYS or np.ptp([s[1] for s in self._strays]) > _AGREEMENT_S:
                return
            self._accepted = deque(self._strays, maxlen=_SLOTS)
        else:
            self._accepted.append(slot)
        self._strays.clear()
        times_s, lags_s = np.array(self._accepted).T
        times_s, lags_s = times_s - slot[0], lags_s - slot[1]
        self._drift = _drift(times_s, lags_s) if len(times_s) >= _SETTLED_SLOTS else 0.0
        self._anchor = (slot[0], slot[1] + float(np.min(lags_s - self._drift * times_s)))


def _stood_still(step_s: float, late_s: float) -> bool:
    return late_s > (_STOOD_STILL_S if step_s < _PACKET_S else _STEP_S)


def _drift(times_s: Times, lags_s: Times) -> float:
    """The slope of the highest line under all the points: their hull's edge below the middle."""
    early = times_s < times_s.mean()
    slopes = (lags_s[~early] - lags_s[early, None]) / (times_s[~early] - times_s[early, None])
    return float(np.clip(slopes.min(axis=1).max(), -_MAX_DRIFT, _MAX_DRIFT))
