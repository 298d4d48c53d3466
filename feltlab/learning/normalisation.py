"""Per-participant normalisation. It is given one person's windows, and never a label."""

import numpy as np

from feltlab.learning.layout import Array, Layout
from feltlab.learning.steps.riemann import BandTangentSpace
from feltlab.learning.steps.scaling import NormalScores


def normalise(values: Array, layout: Layout) -> Array:
    """Covariances become tangent vectors at the person's own Riemannian mean, columns become
    normal scores, and signals or images are divided by the person's typical amplitude."""
    if layout.holds_covariances:
        return BandTangentSpace(mean="riemann").fit(values).transform(values)
    if layout.tabular:
        return NormalScores().fit(values).transform(values)
    # Axis 1 is a signal's channels or an image's frequencies.
    amplitude = np.median(np.sqrt(np.mean(np.square(values), axis=-1, keepdims=True)), axis=0)
    return np.asarray(values / np.where(amplitude > 0, amplitude, 1), dtype=values.dtype)
