"""Recursive filtering of many channels side by side.

One channel's next sample must wait for its last, so only other channels can fill a vector unit.
"""

import numpy as np
from scipy.signal import sosfilt_zi

from feltlab.signals.compiling import kernel
from feltlab.signals.recording import Floats

_LANES = 32
#: So many samples of each channel are turned, filtered and turned back within the cache.
_TILE = 64
#: A section's state stays in registers for so many samples.
_STEPS = 2


def filter_both_ways(sections: Floats, data: Floats) -> Floats:
    """What `scipy.signal.sosfiltfilt` gives without padding, along the last axis."""
    rows = np.array(data, dtype=np.float64, order="C").reshape(-1, data.shape[-1])
    settled = sosfilt_zi(sections)[..., None]
    for first in range(0, len(rows), _LANES):
        part = rows[first : first + _LANES]
        for start, direction in ((0, 1), (part.shape[1] - 1, -1)):
            state = np.zeros((len(sections), 2, _LANES))
            state[..., : len(part)] = settled * part[:, start]
            _run(sections, state.reshape(len(sections), -1), part, start, direction)
    return rows.reshape(data.shape)


@kernel
def _run(sections: Floats, state: Floats, rows: Floats, start: int, direction: int) -> None:
    lanes, count = rows.shape
    # Rows of a fixed width show the compiler that two samples of a channel never overlap.
    tile = np.zeros(_TILE * _LANES)
    for done in range(0, count, _TILE):
        length, at = min(_TILE, count - done), start + direction * done
        for lane in range(lanes):
            row = rows[lane]
            for i in range(length):
                tile[np.uint64(i * _LANES + lane)] = row[np.uint64(at + direction * i)]
        for section in range(len(sections)):
            b0, b1, b2 = sections[section, 0], sections[section, 1], sections[section, 2]
            a1, a2 = sections[section, 4], sections[section, 5]
            held = state[section]
            # Past the end of a last, short tile the values are stale, and are never read.
            for i in range(0, _TILE, _STEPS):
                for lane in range(lanes):
                    near, far = held[lane], held[_LANES + lane]
                    for step in range(_STEPS):
                        place = np.uint64((i + step) * _LANES + lane)
                        given = tile[place]
                        tile[place] = made = b0 * given + near
                        near, far = b1 * given - a1 * made + far, b2 * given - a2 * made
                    held[lane], held[_LANES + lane] = near, far
        for lane in range(lanes):
            row = rows[lane]
            for i in range(length):
                row[np.uint64(at + direction * i)] = tile[np.uint64(i * _LANES + lane)]
