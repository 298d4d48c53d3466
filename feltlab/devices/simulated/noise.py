"""Endless noise with a chosen spectrum, of which any span can be asked for."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class ShapedNoise:
    """Unit variance. Seeded blocks overlap by half under a sine window, so no seam shows."""

    def __init__(
        self,
        seed: Sequence[int],
        amplitude: Callable[[Array], Array],
        *,
        rate_hz: float,
        channels: int = 1,
        block_s: float = 8.0,
    ) -> None:
        self._seed = tuple(seed)
        self._channels = channels
        self._hop = round(block_s * rate_hz / 2)
        shape = amplitude(np.fft.rfftfreq(2 * self._hop, 1 / rate_hz).astype(np.float64))
        self._shape = shape / np.sqrt(np.mean(shape**2))
        self._window = np.sin(np.pi * (np.arange(2 * self._hop) + 0.5) / (2 * self._hop))
        self._recent: dict[int, Array] = {}

    def span(self, first: int, last: int) -> Array:
        """Channels × samples."""
        hop = self._hop
        result = np.empty((self._channels, last - first))
        for number in range(first // hop, (last - 1) // hop + 1):
            start, stop = max(first, number * hop), min(last, (number + 1) * hop)
            part = slice(start - number * hop, stop - number * hop)
            fading, rising = self._block(number)[:, hop:], self._block(number + 1)[:, :hop]
            result[:, start - first : stop - first] = fading[:, part] + rising[:, part]
        return result

    def _block(self, number: int) -> Array:
        if number not in self._recent:
            generator = np.random.default_rng([*self._seed, number])
            white = generator.standard_normal((self._channels, 2 * self._hop))
            self._recent = {n: block for n, block in self._recent.items() if n == number - 1}
            self._recent[number] = np.fft.irfft(np.fft.rfft(white) * self._shape) * self._window
        return self._recent[number]


def band(centre_hz: float, width_hz: float) -> Callable[[Array], Array]:
    """A bell-shaped amplitude spectrum."""
    return lambda hz: np.exp(-0.5 * np.minimum(((hz - centre_hz) / width_hz) ** 2, 200))
