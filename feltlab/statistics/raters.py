"""Whether people rate as the norms predict, and whether they agree with each other."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

#: A rater is judged on these dimensions.
JUDGED_DIMENSIONS = ("valence", "arousal")


@dataclass(frozen=True, kw_only=True)
class Rating:
    """One answer. `norm` is the stimulus's published mean, brought onto the answer's `scale`."""

    participant: str
    stimulus: str
    dimension: str
    value: float
    scale: tuple[float, float]
    norm: float | None = None

    @property
    def midpoint(self) -> float:
        return sum(self.scale) / 2

    @property
    def matches_norm(self) -> bool | None:
        """Whether it is on the norm's side of the midpoint; None if the norm has no side."""
        if self.norm is None or math.isclose(self.norm, self.midpoint, abs_tol=1e-9):
            return None
        return (self.value - self.midpoint) * (self.norm - self.midpoint) > 0


@dataclass(frozen=True)
class Tally:
    matching: int
    judged: int

    @property
    def passed(self) -> bool:
        return 2 * self.matching > self.judged


@dataclass(frozen=True)
class Reliability:
    """One person's ratings on the norm's side, for each dimension that has norms."""

    tallies: Mapping[str, Tally]

    @property
    def reliable(self) -> bool | None:
        """More than half match on every judged dimension. None: there were no norms to go by."""
        return all(tally.passed for tally in self.tallies.values()) if self.tallies else None


def rescale(value: float, source: Sequence[float], target: Sequence[float]) -> float:
    """Move a value between two (lowest, highest) scales."""
    return target[0] + (value - source[0]) * (target[1] - target[0]) / (source[1] - source[0])


def rater_reliability(ratings: Iterable[Rating]) -> dict[str, Reliability]:
    """Each participant's reliability. An answer on the midpoint is on neither side: a miss."""
    matches: dict[str, dict[str, list[bool]]] = {}
    for rating in ratings:
        own = matches.setdefault(rating.participant, {})
        if rating.dimension in JUDGED_DIMENSIONS and (match := rating.matches_norm) is not None:
            own.setdefault(rating.dimension, []).append(match)
    return {
        participant: Reliability({name: Tally(sum(hits), len(hits)) for name, hits in own.items()})
        for participant, own in matches.items()
    }


def values_by_stimulus(ratings: Iterable[Rating], dimension: str) -> dict[str, dict[str, float]]:
    """Stimulus → participant → value. Someone who rated a stimulus twice counts once."""
    seen: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for rating in ratings:
        if rating.dimension == dimension and rating.stimulus:
            seen[rating.stimulus][rating.participant].append(rating.value)
    return {
        stimulus: {person: sum(values) / len(values) for person, values in people.items()}
        for stimulus, people in seen.items()
    }


def krippendorff_alpha(units: Iterable[Sequence[float]]) -> float | None:
    """Agreement on an interval scale, from each stimulus's ratings: 1 is perfect, 0 is chance.

    People need not have rated the same stimuli. None: under two stimuli were rated by two
    people, or every answer is the same.
    """
    paired = [np.asarray(unit, dtype=float) for unit in units if len(unit) > 1]
    if len(paired) < 2 or np.ptp(pooled := np.concatenate(paired)) == 0:
        return None
    within = sum(len(unit) * unit.var(ddof=1) for unit in paired) / len(pooled)
    return float(1 - within / pooled.var(ddof=1))


def coefficient_of_variation(values: Sequence[float]) -> float | None:
    """The sample SD over the mean. None for one value, or on a scale that reaches below zero."""
    if len(values) < 2 or min(values) < 0 or max(values) == 0:
        return None
    return float(np.std(values, ddof=1) / np.mean(values))
