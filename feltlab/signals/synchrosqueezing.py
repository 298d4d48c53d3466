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
_GROUP = 16
#: The odd powers' weights in a least-squares fit to arctan from 0 to 1; good to 2e-6.
_ARCTAN = tuple(
    np.array([0.99997449, -0.33256822, 0.19323466, -0.11572781, 0.05194872, -0.01146509], "f4")
)

Complex = NDArray[np.complex64]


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
        count = math.ceil((math.log2(self.high_hz / self.low_hz) + 1.25) * self.voices) + 1
        return np.asarray(self.high_hz * 2.0 ** (0.75 - np.arange(count) / self.voices))


def synchrosqueeze(data: Floats, rate_hz: float, grid: Grid) -> Complex:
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


def _each_channel(data: Floats, rate_hz: float, grid: Grid) -> Iterator[Complex]:
    """Each channel's transform in turn, in one buffer that stays in the cache."""
    if grid.high_hz > rate_hz / 2:
        raise FeltlabError(
            f"A signal at {rate_hz:g} Hz holds nothing at {grid.high_hz:g} Hz; lower high_hz."
        )
    count = data.shape[1]
    centred = (data - data.mean(axis=1, keepdims=True)).astype(np.float32)
    groups = _wavelet_groups(rate_hz, grid, count)
    spectra = {}
    for size in {size for size, _ in groups}:
        lead = (size - count) // 2
        spectra[size] = fft.rfft(np.pad(centred, [(0, 0), (lead, size - count - lead)], "reflect"))
    scratch = np.empty(_GROUP * max(spectra), np.complex64)
    squeezed = np.empty((grid.rows + 1, count), np.complex64)
    rows = np.empty(count, np.uint32)
    per_radian, lowest = rate_hz / (2 * np.pi * grid.row_hz), grid.low_hz / grid.row_hz
    for channel in range(len(data)):
        squeezed.view(np.uint8).fill(0)
        for size, wavelets in groups:
            products = scratch[: len(wavelets) * size].reshape(-1, size)
            spectrum = spectra[size][channel].view(np.float32)
            _multiply(wavelets, spectrum, products.view(np.float32))
            parts = fft.ifft(products, norm="forward", overwrite_x=True).view(np.float32)
            _squeeze(
                parts, (size - count) // 2, per_radian, lowest, rows, squeezed.view(np.float32)
            )
        yield squeezed[:-1]


@lru_cache(maxsize=4)
def _wavelet_groups(rate_hz: float, grid: Grid, count: int) -> list[tuple[int, Floats]]:
    """For a few wavelets at a time: the transform's size, and wavelets × bins, each bin twice.

    Short wavelets need little padding, and so get shorter transforms.
    """
    ratios = np.linspace(0.1, 3, 2000)
    area = np.trapezoid(np.exp(-0.5 * (MORLET_CENTRE * (ratios - 1)) ** 2) / ratios, ratios)
    gain = 2 * math.log(2) / grid.voices / area
    groups = []
    for first in range(0, len(grid.centres_hz), _GROUP):
        centres_hz = grid.centres_hz[first : first + _GROUP, None]
        reach = 4 * MORLET_CENTRE / (2 * np.pi * centres_hz.min()) * rate_hz
        least = count + 2 * max(2, min(math.ceil(reach), count // 2))
        size = min(odd * 2 ** max(0, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5))
        bins_hz = fft.rfftfreq(size, 1 / rate_hz)
        bins_hz = bins_hz[bins_hz < 2 * centres_hz.max()]
        shapes = np.exp(-0.5 * (MORLET_CENTRE * (bins_hz / centres_hz - 1)) ** 2)
        shapes[shapes < 1e-8] = 0  # denormal numbers would slow every transform
        groups.append((size, np.repeat(gain / size * shapes, 2, axis=1).astype(np.float32)))
    return groups


@kernel
def _multiply(wavelets: Floats, spectrum: Floats, out: Floats) -> None:
    for wavelet in range(len(wavelets)):
        for i in range(out.shape[1]):
            out[wavelet, i] = 0
        for i in range(wavelets.shape[1]):
            out[wavelet, i] = wavelets[wavelet, i] * spectrum[i]


@kernel
def _squeeze(
    parts: Floats,
    lead: int,
    per_radian: float,
    lowest: float,
    rows: NDArray[np.uint32],
    out: Floats,
) -> None:
    """Add each coefficient to the row of its frequency; to a spare last row if there is none.

    The frequency is the angle that the coefficient turns by in a sample. A second transform would
    give it too, at twice the cost; a polynomial stands in for arctan, which does not vectorise.
    """
    f32 = np.float32
    spare, scale, shift = f32(len(out) - 1), f32(per_radian), f32(0.5 - lowest)
    for wavelet in range(len(parts)):
        w = parts[wavelet, 2 * lead - 2 :]
        for i in range(len(rows)):
            real, imag = w[2 * i + 2], w[2 * i + 3]
            along = (w[2 * i + 4] + w[2 * i]) * real + (w[2 * i + 5] + w[2 * i + 1]) * imag
            across = (w[2 * i + 5] - w[2 * i + 1]) * real - (w[2 * i + 4] - w[2 * i]) * imag
            ratio = min(abs(along), across) / max(abs(along), across)
            square = ratio * ratio
            series = _ARCTAN[3] + square * (_ARCTAN[4] + square * _ARCTAN[5])
            series = _ARCTAN[0] + square * (_ARCTAN[1] + square * (_ARCTAN[2] + square * series))
            angle = ratio * series
            angle = f32(np.pi / 2) - angle if across > abs(along) else angle
            angle = f32(np.pi) - angle if along < 0 else angle
            row = angle * scale + shift
            rows[i] = np.int32(row if (across > 0) & (row >= 0) & (row < spare) else spare)
        for i in range(len(rows)):
            out[rows[i], 2 * i] += w[2 * i + 2]
            out[rows[i], 2 * i + 1] += w[2 * i + 3]


@kernel
def _add_power(parts: Floats, power: Floats) -> None:
    for i in range(len(power)):
        power[i] += parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1]
