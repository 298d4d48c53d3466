"""Whether each stimulus evoked what it was chosen for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from feltlab.statistics.anova import mean_interval
from feltlab.statistics.raters import (
    JUDGED_DIMENSIONS,
    Rating,
    coefficient_of_variation,
    values_by_stimulus,
)

Outcome = Literal["fails", "unclear", "works", "too few raters", "no target"]

MIN_RATERS = 3
#: A norm this close to the midpoint, as a share of the scale, is neutral and sets no target.
NEUTRAL_SHARE = 1 / 16
_WORST_FIRST: tuple[Outcome, ...] = ("fails", "unclear", "works", "too few raters", "no target")

_HIGH, _LOW = 1, -1
#: The side of the midpoint that a label implies, where the circumplex model leaves no doubt.
_LABEL_SIDES: dict[str, dict[str, int]] = {
    **{label: {"valence": _HIGH} for label in ("pleasant", "positive", "happy", "happiness")},
    **{label: {"valence": _HIGH} for label in ("joy", "amusement")},
    **{
        label: {"valence": _LOW}
        for label in ("unpleasant", "negative", "sad", "sadness", "disgust")
    },
    **{label: {"valence": _HIGH, "arousal": _HIGH} for label in ("excited", "excitement")},
    **{label: {"valence": _LOW, "arousal": _HIGH} for label in ("fear", "anger", "angry")},
    **{label: {"valence": _HIGH, "arousal": _LOW} for label in ("calm", "calmness", "relaxed")},
}


@dataclass(frozen=True, kw_only=True)
class Response:
    """How people rated one stimulus on one dimension, each person counted once."""

    raters: int
    mean: float
    interval: tuple[float, float] | None
    variation: float | None
    norm: float | None
    midpoint: float
    #: 1 if it should lie above the midpoint, −1 if below, and 0 if nothing is expected.
    side: int

    @property
    def outcome(self) -> Outcome:
        """It works if the whole interval is on the expected side, and fails if the mean is not."""
        if not self.side:
            return "no target"
        if self.raters < MIN_RATERS or self.interval is None:
            return "too few raters"
        if (self.mean - self.midpoint) * self.side <= 0:
            return "fails"
        clear = all((end - self.midpoint) * self.side > 0 for end in self.interval)
        return "works" if clear else "unclear"


@dataclass(frozen=True)
class StimulusResult:
    stimulus: str
    label: str
    responses: Mapping[str, Response]

    @property
    def outcome(self) -> Outcome:
        """That of its worst dimension."""
        return min((r.outcome for r in self.responses.values()), key=_WORST_FIRST.index)

    @property
    def raters(self) -> int:
        return max(response.raters for response in self.responses.values())


def stimulus_results(ratings: Sequence[Rating], labels: Mapping[str, str]) -> list[StimulusResult]:
    """Those that fail come first. `labels` gives a stimulus's intended emotion.

    The expected side is the norm's, or without a norm the label's. A rating named `intensity`
    asks how strongly the intended emotion was felt, and so is expected to be high.
    """
    samples = {(rating.stimulus, rating.dimension): rating for rating in ratings}
    responses: dict[str, dict[str, Response]] = defaultdict(dict)
    for dimension in dict.fromkeys(rating.dimension for rating in ratings):
        for stimulus, by_person in values_by_stimulus(ratings, dimension).items():
            sample, values = samples[stimulus, dimension], list(by_person.values())
            responses[stimulus][dimension] = Response(
                raters=len(values),
                mean=fmean(values),
                interval=mean_interval(values),
                variation=coefficient_of_variation(values) if sample.scale[0] >= 0 else None,
                norm=sample.norm,
                midpoint=sample.midpoint,
                side=_expected_side(sample, labels.get(stimulus, "")),
            )
    results = [StimulusResult(name, labels.get(name, ""), own) for name, own in responses.items()]
    return sorted(results, key=lambda result: (_WORST_FIRST.index(result.outcome), result.stimulus))


def _expected_side(sample: Rating, label: str) -> int:
    if sample.dimension == "intensity" and label:
        return _HIGH
    if sample.dimension not in JUDGED_DIMENSIONS:
        return 0
    if sample.norm is None:
        return _LABEL_SIDES.get(label.casefold(), {}).get(sample.dimension, 0)
    lean = (sample.norm - sample.midpoint) / (sample.scale[1] - sample.scale[0])
    return 0 if abs(lean) <= NEUTRAL_SHARE else _HIGH if lean > 0 else _LOW
