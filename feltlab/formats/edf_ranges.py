"""The scale of EDF signals, and its repair where the header's digital range cannot be stored.

Emotiv's exporter declares a maximum of 1520000 for every second signal and scales the samples to
match, so they overflow their 16 bits. Read as declared they are a hundredth of their level; read
like their neighbours they swing a hundred times too far. The lost turns have to be put back.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

#: No artefact lasts this many samples, so a level that is a turn out for longer is a miscount.
_SETTLED_SAMPLES = 1025


@dataclass(frozen=True, eq=False)
class StoredSignal:
    label: str
    kind: str
    values: NDArray[np.integer]
    physical: tuple[float, float]
    digital: tuple[float, float]

    @property
    def scale(self) -> tuple[float, float]:
        """The gain and offset from stored to physical values."""
        (low, high), (least, most) = self.physical, self.digital
        if low == high or least == most:
            return 1.0, 0.0
        gain = (high - low) / (most - least)
        return gain, low - least * gain


def repaired(signals: list[StoredSignal], bits: int) -> tuple[list[StoredSignal], list[str]]:
    """The signals, and what was done to them, as clauses to follow the file's name."""
    turn = 2**bits
    sound = [s for s in signals if -turn <= s.digital[0] < s.digital[1] <= turn]
    faulty = [signal for signal in signals if signal not in sound]
    peers = {
        signal: [p for p in sound if (p.kind, p.physical) == (signal.kind, signal.physical)]
        for signal in faulty
    }
    mended = {signal: _mended(signal, alike, turn) for signal, alike in peers.items() if alike}
    unscaled = [s.label for s in signals if s.physical[0] == s.physical[1] or peers.get(s) == []]
    notes = []
    if mended:
        notes.append(
            f"declares an impossible digital maximum ({next(iter(mended)).digital[1]:.0f}) for "
            f"{len(mended)} signals; they were repaired to the scale of the others"
        )
    if unscaled:
        notes.append(f"has no sound range for {', '.join(unscaled)}; check their scale")
    return [mended.get(signal, signal) for signal in signals], notes


def _mended(signal: StoredSignal, peers: list[StoredSignal], turn: int) -> StoredSignal:
    """Either the samples overflowed or only the header is wrong; the size of their steps tells."""
    borrowed = replace(signal, digital=peers[0].digital)
    if signal.digital[0] >= signal.digital[1]:
        return borrowed
    usual = float(np.median([_step(peer, turn) for peer in peers]))
    steps = (_step(borrowed, turn), _step(signal, turn))
    if usual and all(steps) and abs(np.log(steps[0] / usual)) < abs(np.log(steps[1] / usual)):
        return borrowed
    if signal.kind != "eeg":
        return replace(signal, values=signal.values.astype(np.int64) % turn)
    gain, offset = signal.scale
    level = np.median([np.median(peer.values) * peer.scale[0] + peer.scale[1] for peer in peers])
    values = np.unwrap(signal.values.astype(np.int64), period=turn)
    settled = np.median(values)
    if np.ptp(values) > turn // 2:
        from scipy.ndimage import median_filter

        # A step of more than half a turn, in a movement artefact, is counted the wrong way.
        settled = median_filter(values, min(_SETTLED_SAMPLES, len(values)))
    turns = np.round(((level - offset) / gain - settled) / turn).astype(np.int64)
    return replace(signal, values=values + turns * turn)


def _step(signal: StoredSignal, turn: int) -> float:
    steps = np.mod(np.diff(signal.values.astype(np.int64)) + turn // 2, turn) - turn // 2
    return float(np.median(np.abs(steps)) * abs(signal.scale[0])) if len(steps) else 0.0
