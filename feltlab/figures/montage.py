"""Where electrodes sit on a map of the head, and how their values spread between them."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from feltlab.signals.channels import site_name
from feltlab.signals.recording import Floats

#: How far an electrode's colour reaches, in head radii.
_REACH = 0.55
#: Sites that MNE's montage lacks, and the one that stands nearest.
_STAND_INS = {"O9": "I1", "O10": "I2", "T1": "FT9", "T2": "FT10", "M1": "TP9", "M2": "TP10"}


@dataclass(frozen=True, eq=False)
class ScalpGrid:
    """`weights @ values` is a square image of the head, nose up, with `opacity` as its alpha."""

    points: Floats
    weights: Floats
    opacity: Floats

    def image(self, values: Floats) -> Floats:
        # A spline overshoots; a map must not show a value that no electrode had.
        pixels = np.clip(self.weights @ values, values.min(), values.max())
        return np.asarray(pixels.reshape(self.opacity.shape))


def scalp_position(channel: str) -> tuple[float, float] | None:
    """(right, forward) on a head of radius 1. A bipolar pair sits between its two ends."""
    sites = [site] if (site := site_name(channel)) else list(map(site_name, channel.split("-")))
    found = [_positions().get(_STAND_INS.get(site or "", site or "")) for site in sites]
    known = [position for position in found if position is not None]
    if len(found) > 2 or len(known) < len(found):
        return None
    x, y = np.mean(known, axis=0)
    return float(x), float(y)


@lru_cache(maxsize=32)
def scalp_grid(positions: tuple[tuple[float, float], ...], side: int) -> ScalpGrid:
    """A multiquadric spline, which is defined for any number and layout of electrodes."""
    from scipy.interpolate import RBFInterpolator

    points = np.array(positions)
    steps = (np.arange(side) + 0.5) * 2 / side - 1
    pixels = np.stack(np.meshgrid(steps, -steps), axis=-1).reshape(-1, 2)
    # The trace of smoothing lets two channels share a site.
    spline = RBFInterpolator(
        points, np.eye(len(points)), kernel="multiquadric", epsilon=10.0, smoothing=1e-6
    )
    distances = np.linalg.norm(pixels[:, None] - points, axis=2)
    cover = np.exp(-((distances / _REACH) ** 4)).sum(axis=1)
    inside = np.clip((1 - np.linalg.norm(pixels, axis=1)) * side / 2 + 0.5, 0, 1)
    opacity = inside * np.tanh(3 * cover)
    return ScalpGrid(points, spline(pixels), opacity.reshape(side, side))


@cache
def _positions() -> dict[str, tuple[float, float]]:
    from mne.channels import make_standard_montage

    positions = {}
    for name, (x, y, z) in (
        make_standard_montage("spherical_1005").get_positions()["ch_pos"].items()
    ):
        # Distance from the centre is the angle from Cz; the lowest ring lies just inside the rim.
        radius = 0.92 * np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
        angle = np.arctan2(y, x)
        positions[name] = (float(radius * np.cos(angle)), float(radius * np.sin(angle)))
    return positions
