import pytest

from feltlab.statistics.raters import (
    Rating,
    coefficient_of_variation,
    krippendorff_alpha,
    rater_reliability,
    rescale,
    values_by_stimulus,
)
from feltlab.statistics.stimuli import stimulus_results


def rating(value, norm=None, *, who="a", stimulus="s", dimension="valence"):
    return Rating(
        participant=who,
        stimulus=stimulus,
        dimension=dimension,
        value=value,
        scale=(1, 9),
        norm=norm,
    )


@pytest.mark.parametrize(
    ("pairs", "reliable"),
    [
        ([(8, 7), (2, 3), (2, 7)], True),
        ([(8, 7), (2, 7)], False),  # exactly half is not more than half
        ([(8, 7), (5, 7)], False),  # the midpoint is on neither side
        ([(8, 7), (1, 5), (9, 5)], True),  # a norm on the midpoint judges nothing
        ([(8, None)], None),
    ],
)
def test_a_rater_needs_more_than_half_on_the_norms_side(pairs, reliable):
    assert rater_reliability(rating(*pair) for pair in pairs)["a"].reliable is reliable


def test_both_valence_and_arousal_must_pass_and_nothing_else_counts():
    found = rater_reliability(
        [
            *(rating(8, 7, who=who) for who in "ab"),
            rating(2, 7, who="a", dimension="arousal"),
            rating(2, 7, who="b", dimension="dominance"),
        ]
    )
    assert (found["a"].reliable, found["b"].reliable) == (False, True)


def test_rescaling_keeps_ends_and_midpoint():
    assert [rescale(value, (1, 7), (1, 9)) for value in (1, 4, 7)] == [1, 5, 9]


def test_alpha_equals_its_definition_by_pairs_with_missing_ratings():
    units = [[1, 1, 2], [3, 4], [5, 5, 4, 5], [2], [9, 7]]
    paired = [unit for unit in units if len(unit) > 1]
    pooled = [value for unit in paired for value in unit]

    def disagreement(values):
        return sum((a - b) ** 2 for a in values for b in values) / (len(values) - 1)

    expected = 1 - sum(map(disagreement, paired)) / disagreement(pooled)
    assert krippendorff_alpha(units) == pytest.approx(expected)
    assert krippendorff_alpha([[1, 1], [7, 7]]) == 1


@pytest.mark.parametrize("units", [[], [[1, 2]], [[1], [2]], [[3, 3], [3, 3]]])
def test_alpha_is_withheld_where_it_means_nothing(units):
    assert krippendorff_alpha(units) is None


def test_coefficient_of_variation():
    assert coefficient_of_variation([2, 4, 6]) == pytest.approx(0.5)
    assert coefficient_of_variation([4]) is None
    assert coefficient_of_variation([-1, 2]) is None


def test_someone_who_rates_a_stimulus_twice_counts_once():
    ratings = [rating(2), rating(4), rating(9, who="b")]
    assert values_by_stimulus(ratings, "valence") == {"s": {"a": 3, "b": 9}}


@pytest.mark.parametrize(
    ("values", "norm", "label", "dimension", "outcome"),
    [
        ((7, 8, 8, 7), 7.5, "", "valence", "works"),
        ((3, 9, 6, 5), 7.5, "", "valence", "unclear"),
        ((3, 4, 6, 5), 7.5, "", "valence", "fails"),
        ((1, 1), 7.5, "", "valence", "too few raters"),
        ((1, 1, 2), 5.2, "", "valence", "no target"),
        ((7, 8, 8), None, "Sad", "valence", "fails"),
        ((7, 8, 8), None, "sad", "arousal", "no target"),
        ((2, 3, 2), None, "awe", "intensity", "fails"),
    ],
)
def test_what_a_stimulus_evoked(values, norm, label, dimension, outcome):
    ratings = [rating(v, norm, who=str(n), dimension=dimension) for n, v in enumerate(values)]
    assert [result.outcome for result in stimulus_results(ratings, {"s": label})] == [outcome]
