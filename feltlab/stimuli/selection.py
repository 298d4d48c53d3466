"""Choosing stimuli by their norms.

Norms are compared as a share of their own scale, so sets rated on different scales can be mixed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.typing import NDArray

from feltlab.errors import FeltlabError
from feltlab.stimuli.stimulus import DIMENSIONS, Stimulus

Array = NDArray[np.float64]
Point = tuple[float, float]
SIDES = (("negative", "positive"), ("calm", "aroused"), ("controlled", "in control"))
BOUNDARY_GRID = 160


@dataclass(frozen=True, kw_only=True)
class Selection:
    #: The chosen stimuli, best first, by the name of their region or cluster.
    groups: dict[str, list[Stimulus]]
    #: Each group's centre in valence and arousal, from -1 to 1.
    centres: dict[str, Point]
    #: Lines between clusters, in the same units.
    boundaries: list[list[Point]] = field(default_factory=list)


def position(stimulus: Stimulus, dimensions: int = 2) -> tuple[float, ...] | None:
    """Valence, arousal and perhaps dominance, from -1 to 1; None if one has no norm."""
    names = DIMENSIONS[:dimensions]
    if stimulus.scale is None or not stimulus.norms.keys() >= set(names):
        return None
    low, high = stimulus.scale
    return tuple((2 * stimulus.norms[name] - low - high) / (high - low) for name in names)


def per_region(stimuli: Sequence[Stimulus], count: int, *, octants: bool = False) -> Selection:
    """The `count` clearest members of each quadrant or octant.

    Regions are split at the scale's midpoint, which counts as low. The clearest member is the
    one farthest from its nearest dividing line.
    """
    rated, points = _points(stimuli, 3 if octants else 2)
    return _by_region(rated, points, -np.abs(points).min(axis=1), count)


def nearest_centres(
    stimuli: Sequence[Stimulus], count: int = 1, *, octants: bool = False
) -> Selection:
    """The `count` members of each quadrant or octant that lie nearest its centre."""
    rated, points = _points(stimuli, 3 if octants else 2)
    return _by_region(rated, points, np.linalg.norm(np.abs(points) - 0.5, axis=1), count)


def by_clusters(
    stimuli: Sequence[Stimulus], count: int = 15, *, clusters: int = 4, seed: int = 0
) -> Selection:
    """k-means on valence and arousal; of each cluster, the `count` nearest its centre.

    The boundaries are those of a linear support vector machine fitted to the clusters.
    """
    from sklearn.cluster import KMeans

    rated, points = _points(stimuli, 2)
    if not 2 <= clusters <= len(np.unique(points, axis=0)):
        raise FeltlabError(
            "Ask for at least 2 clusters, and no more than there are stimuli with different norms."
        )
    fitted = KMeans(clusters, n_init=10, random_state=seed).fit(points)
    groups, centres = {}, {}
    for number, cluster in enumerate(np.argsort(fitted.cluster_centers_[:, 0]), start=1):
        centre = fitted.cluster_centers_[cluster]
        members = np.flatnonzero(fitted.labels_ == cluster)
        distances = np.linalg.norm(points[members] - centre, axis=1)
        name = f"cluster {number}"
        groups[name] = [rated[i] for i in members[np.argsort(distances, kind="stable")][:count]]
        centres[name] = (float(centre[0]), float(centre[1]))
    return Selection(groups=groups, centres=centres, boundaries=_boundaries(points, fitted.labels_))


def _points(stimuli: Sequence[Stimulus], dimensions: int) -> tuple[list[Stimulus], Array]:
    rated = [stimulus for stimulus in stimuli if position(stimulus, dimensions)]
    if not rated:
        needed = "valence and arousal" if dimensions == 2 else "valence, arousal and dominance"
        raise FeltlabError(f"None of these stimuli has norms for {needed}; add a table of norms.")
    return rated, np.array([position(stimulus, dimensions) for stimulus in rated])


def _by_region(rated: list[Stimulus], points: Array, cost: Array, count: int) -> Selection:
    groups, centres = {}, {}
    best_first = np.argsort(cost, kind="stable")
    for highs in product((True, False), repeat=points.shape[1]):
        name = " ".join(sides[high] for sides, high in zip(SIDES, highs, strict=False))
        inside = np.all((points > 0) == highs, axis=1)
        groups[name] = [rated[i] for i in best_first[inside[best_first]][:count]]
        centres[name] = (highs[0] - 0.5, highs[1] - 0.5)
    return Selection(groups=groups, centres=centres)


def _boundaries(points: Array, clusters: NDArray[np.int64]) -> list[list[Point]]:
    from matplotlib.figure import Figure
    from sklearn.svm import SVC

    axis = np.linspace(-1, 1, BOUNDARY_GRID)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    regions = SVC(kernel="linear", C=100).fit(points, clusters).predict(grid)
    axes = Figure().subplots()
    lines = []
    for cluster in np.unique(regions)[1:]:
        inside = (regions == cluster).reshape(BOUNDARY_GRID, BOUNDARY_GRID).astype(float)
        lines += axes.contour(axis, axis, inside, levels=[0.5]).allsegs[0]
    # Every sixth point is enough for straight lines, and hides the grid's stairs.
    return [[(x, y) for x, y in [*line[::6].tolist(), line[-1].tolist()]] for line in lines]
