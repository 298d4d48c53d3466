"""An XDF file of simulated 32-channel EEG of any length, chunked as a recorder would."""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from feltlab.devices.base import Chunk, StreamSpec
from feltlab.devices.simulated import synthesize
from feltlab.formats.xdf_writer import XdfWriter

CHANNELS = (
    *("Fp1", "Fp2", "AF3", "AF4", "F7", "F3", "Fz", "F4", "F8", "FC5", "FC1", "FC2", "FC6", "T7"),
    *("C3", "Cz", "C4", "T8", "CP5", "CP1", "CP2", "CP6", "P7", "P3", "Pz", "P4", "P8", "PO3"),
    *("PO4", "O1", "Oz", "O2"),
)
_CHUNK_S = 0.25
#: The noise repeats after this long, which saves the time of drawing gigabytes of it.
_LOOP_S = 61


def write_long_eeg(path: Path, duration_s: int, rate_hz: int, *, wristband: bool = False) -> None:
    eeg = StreamSpec(
        name="EEG", kind="eeg", rate_hz=rate_hz, unit="µV", channels=CHANNELS, simulated=True
    )
    noise = np.random.default_rng(0).standard_normal((len(CHANNELS), _LOOP_S * rate_hz))
    alpha = 10 * np.sin(2 * np.pi * 10 * np.arange(noise.shape[1]) / rate_hz)
    loop = (lfilter([5], [1, -0.9], noise) + alpha + 300).astype(np.float32)
    specs, whole = synthesize("sim-wristband", duration_s, seed=0) if wristband else ((), [])
    step = round(_CHUNK_S * rate_hz)
    with XdfWriter(path) as writer:
        for spec in (eeg, *specs):
            writer.add_stream(spec)
        for first in range(0, duration_s * rate_hz, step):
            times_s = np.arange(first, first + step) / rate_hz
            writer.write(Chunk("EEG", times_s, loop[:, first % loop.shape[1] :][:, :step]))
            for chunk in whole:
                part = slice(*np.searchsorted(chunk.times_s, (times_s[0], times_s[0] + _CHUNK_S)))
                values = np.asarray(chunk.values)[:, part]
                writer.write(Chunk(chunk.stream, chunk.times_s[part], values))
