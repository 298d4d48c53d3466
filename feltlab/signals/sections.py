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


def filter_both_ways(sections: Floats, data: Floats) -> Floats:
    """What `scipy.signal.sosfiltfilt` gives without padding, along the last axis."""
    rows = np.array(data, dtype=np.float64, order="C").reshape(-1, data.shape[-1])
    settled = sosfilt_zi(sections)[..., None]
    for first in range(0, len(rows), _LANES):
        part = rows[first : first + _LANES]
        for start, direction in ((0, 1), (part.shape[1] - 1, -1)):
            state = settled * part[:, start]
            _run(sections, state, part, start, direction, np.zeros((_TILE, len(part))))
    return rows.reshape(data.shape)


@kernel
def _run(
    sections: Floats, state: Floats, rows: Floats, start: int, direction: int, tile: Floats
) -> None:
    lanes, count = rows.shape
    for done in range(0, count, _TILE):
        length, at = min(_TILE, count - done), start + direction * done
        for lane in range(lanes):
            for i in range(length):
                tile[i, lane] = rows[lane, np.uint64(at + direction * i)]
        for section in range(len(sections)):
            b0, b1, b2 = sections[section, 0], sections[section, 1], sections[section, 2]
            a1, a2 = sections[section, 4], sections[section, 5]
            near, far = state[section, 0], state[section, 1]
            for i in range(length):
                for lane in range(lanes):
                    given = tile[i, lane]
                    made = b0 * given + near[lane]
                    near[lane] = b1 * given - a1 * made + far[lane]
                    far[lane] = b2 * given - a2 * made
                    tile[i, lane] = made
        for lane in range(lanes):
            for i in range(length):
                rows[lane, np.uint64(at + direction * i)] = tile[i, lane]
