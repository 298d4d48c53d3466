"""Adjusting p-values for the number of tests. NaN is a test that was not made, and stays NaN."""

import numpy as np
from numpy.typing import ArrayLike

from feltlab.signals.recording import Floats


def holm(p_values: ArrayLike) -> Floats:
    """Holm's step-down method: it bounds the chance of any false finding, however tests relate."""
    adjusted = np.array(p_values, dtype=float)
    made = ~np.isnan(adjusted)
    values = adjusted[made]
    order = np.argsort(values)
    stepped = np.maximum.accumulate(values[order] * np.arange(len(values), 0, -1))
    values[order] = np.minimum(stepped, 1.0)
    adjusted[made] = values
    return adjusted


def benjamini_hochberg(p_values: ArrayLike) -> Floats:
    """It bounds the expected share of false findings among the findings."""
    from scipy.stats import false_discovery_control

    adjusted = np.array(p_values, dtype=float)
    made = ~np.isnan(adjusted)
    if made.any():
        adjusted[made] = false_discovery_control(adjusted[made])
    return adjusted
