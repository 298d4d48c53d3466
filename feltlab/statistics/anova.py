"""One-way ANOVA, between or within units, with effect sizes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from feltlab.signals.recording import Floats

#: Fewer units than this in a repeated-measures test leave no usable estimate of the error.
MIN_REPEATED_UNITS = 3
MIN_GROUP_UNITS = 2


@dataclass(frozen=True, kw_only=True)
class Anova:
    design: Literal["between", "within"]
    #: The independent units (people, or one person's trials) that the test rests on.
    units: int
    means: tuple[float, ...]
    f: float
    #: Within units, both are multiplied by the Greenhouse–Geisser epsilon.
    df_effect: float
    df_error: float
    p_value: float
    partial_eta_squared: float
    #: For two levels, the second less the first in SDs: Hedges' g between, Cohen's dz within.
    standardised_difference: float | None


def between_anova(groups: Sequence[ArrayLike]) -> Anova | None:
    """Each group holds one value per unit. None if a group is too small or nothing varies."""
    samples = [values[np.isfinite(values)] for values in map(_floats, groups)]
    if len(samples) < 2 or min(map(len, samples)) < MIN_GROUP_UNITS:
        return None
    pooled = np.concatenate(samples)
    means = np.array([sample.mean() for sample in samples])
    effect = float(np.dot([len(sample) for sample in samples], (means - pooled.mean()) ** 2))
    error = float(sum(len(sample) * sample.var() for sample in samples))
    if _is_rounding(error, pooled):
        return None
    df_effect, df_error = len(samples) - 1, len(pooled) - len(samples)
    hedges_g = (means[-1] - means[0]) / np.sqrt(error / df_error) * (1 - 3 / (4 * df_error - 1))
    return _result("between", len(pooled), means, (effect, error), (df_effect, df_error), hedges_g)


def within_anova(table: ArrayLike) -> Anova | None:
    """`table` is units × levels. Units that lack a level are left out."""
    values = _floats(table)
    values = values[np.isfinite(values).all(axis=1)]
    units, levels = values.shape
    if units < MIN_REPEATED_UNITS or levels < 2:
        return None
    means = values.mean(axis=0)
    residuals = values - means - values.mean(axis=1, keepdims=True) + means.mean()
    effect, error = units * levels * float(means.var()), float((residuals**2).sum())
    if _is_rounding(error, values):
        return None
    epsilon = error**2 / ((levels - 1) * float(((residuals.T @ residuals) ** 2).sum()))
    df_effect = (levels - 1) * epsilon
    cohens_dz = (means[-1] - means[0]) / np.sqrt(2 * error / (units - 1))
    return _result(
        "within", units, means, (effect, error), (df_effect, df_effect * (units - 1)), cohens_dz
    )


def mean_interval(values: ArrayLike) -> tuple[float, float] | None:
    """The 95% t interval of the mean; None for fewer than two values."""
    from scipy.special import stdtrit

    sample = _floats(values)
    sample = sample[np.isfinite(sample)]
    if len(sample) < 2:
        return None
    reach = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / np.sqrt(len(sample))
    return float(sample.mean() - reach), float(sample.mean() + reach)


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)


def _is_rounding(error: float, values: Floats) -> bool:
    return error <= 1e-24 * float((values**2).sum())


def _result(
    design: Literal["between", "within"],
    units: int,
    means: Floats,
    squares: tuple[float, float],
    df: tuple[float, float],
    difference: float,
) -> Anova:
    from scipy.special import fdtrc

    effect, error = squares
    f = (effect / df[0]) / (error / df[1])
    return Anova(
        design=design,
        units=units,
        means=tuple(means.tolist()),
        f=f,
        df_effect=df[0],
        df_error=df[1],
        p_value=float(fdtrc(*df, f)),
        partial_eta_squared=effect / (effect + error),
        standardised_difference=float(difference) if len(means) == 2 else None,
    )
