"""Wavelet synchrosqueezing, and its multivariate form (MSST) that pools channels in one image."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from feltlab.errors import FeltlabError
from feltlab.signals.compiling import kernel
from feltlab.signals.recording import Floats

#: The Morlet wavelet's centre frequency in radians: about one cycle to each standard deviation.
MORLET_CENTRE = 6.0
_CACHED_VALUES = 32_768


@dataclass(frozen=True)
class Grid:
    """An image's rows, evenly spaced from `low_hz` to `high_hz`, and the wavelets per octave."""

    low_hz: float = 1.0
    high_hz: float = 45.0
    rows: int = 64
    voices: int = 16

    @property
    def frequencies_hz(self) -> Floats:
        return np.linspace(self.low_hz, self.high_hz, self.rows)

    @property
    def row_hz(self) -> float:
        return (self.high_hz - self.low_hz) / (self.rows - 1)

    @property
    def centres_hz(self) -> Floats:
        """The wavelets' frequencies. They reach beyond the rows, since a tone excites many."""
        count = math.ceil((math.log2(self.high_hz / self.low_hz) + 1) * self.voices) + 1
        return np.asarray(self.high_hz * 2.0 ** (0.5 - np.arange(count) / self.voices))


def synchrosqueeze(data: Floats, rate_hz: float, grid: Grid) -> NDArray[np.complex64]:
    """Channels × rows × samples. A tone's row holds its analytic signal."""
    return np.array([squeezed.copy() for squeezed in _each_channel(data, rate_hz, grid)])


def msst(data: Floats, rate_hz: float, grid: Grid, *, bands: int = 16) -> Floats:
    """Rows × samples, from channels × samples, in the unit of the data.

    The rows are divided into `bands` of equal width. At each sample, a band's amplitude over all
    channels is drawn at its power-weighted frequency.
    """
    power = np.zeros((grid.rows, data.shape[1]), np.float32)
    for squeezed in _each_channel(data, rate_hz, grid):
        _add_power(squeezed.view(np.float32).reshape(-1), power.reshape(-1))
    return pool_bands(power, bands)


def pool_bands(power: Floats, bands: int) -> Floats:
    """The multivariate image, from the squeezed power of all channels together."""
    firsts = np.unique(np.arange(bands) * len(power) // bands)
    rows = np.arange(len(power), dtype=power.dtype)[:, None]
    total = np.add.reduceat(power, firsts)
    centre = np.add.reduceat(power * rows, firsts) / np.where(total > 0, total, 1)
    drawn = np.where(total > 0, np.rint(centre), firsts[:, None]).astype(np.intp)
    image = np.zeros_like(power)
    np.put_along_axis(image, drawn, np.sqrt(total), axis=0)
    return image


def _each_channel(data: Floats, rate_hz: float, grid: Grid) -> Iterator[NDArray[np.complex64]]:
    """Each channel's transform in turn, in one buffer that stays in the cache."""
    if grid.high_hz > rate_hz / 2:
        raise FeltlabError(
            f"A signal at {rate_hz:g} Hz holds nothing at {grid.high_hz:g} Hz; lower high_hz."
        )
    count = data.shape[1]
    centred = (data - data.mean(axis=1, keepdims=True)).astype(np.float32)
    groups = []
    for lead, size, wavelets in _wavelet_groups(rate_hz, grid, count):
        padded = np.pad(centred, [(0, 0), (lead, size - count - lead)], mode="reflect")
        spectra = fft.rfft(padded)[:, : wavelets.shape[-1]]
        groups.append((lead, wavelets, spectra, np.zeros((*wavelets.shape[:2], size), "c8")))
    squeezed = np.empty((grid.rows + 1, count), np.complex64)
    rows = np.empty(count, np.uint32)
    for channel in range(len(data)):
        squeezed.fill(0)
        for lead, wavelets, spectra, products in groups:
            np.multiply(wavelets, spectra[channel], out=products[..., : wavelets.shape[-1]])
            both = fft.ifft(products, norm="forward").view(np.float32)
            _squeeze(both, lead, grid.low_hz / grid.row_hz, rows, squeezed.view(np.float32))
        yield squeezed[:-1]


@lru_cache(maxsize=4)
def _wavelet_groups(rate_hz: float, grid: Grid, count: int) -> list[tuple[int, int, Floats]]:
    """For a few wavelets at a time: the padding, the transform's size, and wavelets × 2 × bins.

    The second of each two is weighted by frequency, so their ratio is the instantaneous
    frequency, in rows. Short wavelets need little padding, and so get shorter transforms.
    """
    ratios = np.linspace(0.1, 3, 2000)
    area = np.trapezoid(np.exp(-0.5 * (MORLET_CENTRE * (ratios - 1)) ** 2) / ratios, ratios)
    gain = 2 * math.log(2) / grid.voices / area
    step = min(8, max(1, _CACHED_VALUES // (4 * count)))
    groups = []
    for first in range(0, len(grid.centres_hz), step):
        centres_hz = grid.centres_hz[first : first + step, None]
        reach = 4 * MORLET_CENTRE / (2 * np.pi * centres_hz.min()) * rate_hz
        size = fft.next_fast_len(count + 2 * min(math.ceil(reach), count // 2), real=True)
        bins_hz = fft.rfftfreq(size, 1 / rate_hz)
        bins_hz = bins_hz[bins_hz < 2 * centres_hz.max()]
        shapes = gain / size * np.exp(-0.5 * (MORLET_CENTRE * (bins_hz / centres_hz - 1)) ** 2)
        shapes[shapes < 1e-8 * gain / size] = 0  # denormal numbers would slow every transform
        wavelets = np.stack([shapes, shapes * bins_hz / grid.row_hz], axis=1)
        groups.append(((size - count) // 2, size, wavelets.astype(np.complex64)))
    return groups


@kernel
def _squeeze(both: Floats, lead: int, lowest: float, rows: np.ndarray, out: Floats) -> None:
    """Add each coefficient to the row of its frequency; to a spare last row if there is none."""
    spare, shift = np.float32(len(out) - 1), np.float32(0.5 - lowest)
    for scale in range(len(both)):
        plain, weighted = both[scale, 0, 2 * lead :], both[scale, 1, 2 * lead :]
        for i in range(len(rows)):
            real, imag = plain[2 * i], plain[2 * i + 1]
            along = weighted[2 * i] * real + weighted[2 * i + 1] * imag
            row = along / (real * real + imag * imag) + shift
            rows[i] = np.int32(row if (row >= 0) & (row < spare) else spare)
        for i in range(len(rows)):
            real, imag = plain[2 * i], plain[2 * i + 1]
            out[rows[i], 2 * i] += real
            out[rows[i], 2 * i + 1] += imag


@kernel
def _add_power(parts: Floats, power: Floats) -> None:
    for i in range(len(power)):
        power[i] += parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1]
