import numpy as np
import pytest

from feltlab.errors import FeltlabError
from feltlab.stimuli import DIMENSIONS, Stimulus
from feltlab.stimuli.selection import by_clusters, nearest_centres, per_region


def rated(key, *means, scale=(1, 9)):
    norms = dict(zip(DIMENSIONS, means, strict=False))
    return Stimulus(key=key, kind="picture", norms=norms, scale=scale)


def keys(selection):
    return {name: [s.key for s in group] for name, group in selection.groups.items() if group}


STIMULI = [
    rated("borderline", 9, 5.1, 2),
    rated("central", 7, 7, 7),
    rated("extreme", 8.5, 8.5, 8),
    rated("midpoint", 5, 5),
    rated("other scale", 4.5, 2, scale=(1, 7)),
    rated("unrated"),
]


def test_quadrants_take_their_clearest_members_each_on_its_own_scale():
    assert keys(per_region(STIMULI, 2)) == {
        "positive aroused": ["extreme", "central"],
        "positive calm": ["other scale"],
        "negative calm": ["midpoint"],
    }


def test_octants_need_dominance():
    assert keys(per_region(STIMULI, 1, octants=True)) == {
        "positive aroused in control": ["extreme"],
        "positive aroused controlled": ["borderline"],
    }
    with pytest.raises(FeltlabError, match="dominance"):
        per_region(STIMULI[3:], 1, octants=True)


def test_the_nearest_to_a_centre_is_not_the_most_extreme():
    assert keys(nearest_centres(STIMULI))["positive aroused"] == ["central"]


def test_clusters_recover_planted_groups_with_borders_between_them():
    rng = np.random.default_rng(0)
    centres = {"a": (2, 7), "b": (3, 3), "c": (7, 3), "d": (8, 7)}
    stimuli = [
        rated(f"{name}{n}", *rng.normal(centre, 0.3 if n else 0))
        for name, centre in centres.items()
        for n in range(30)
    ]
    selection = by_clusters(stimuli, 15)
    for group, name in zip(keys(selection).values(), centres, strict=True):
        assert (len(group), {key[0] for key in group}) == (15, {name})
        assert f"{name}0" in group
    assert len(selection.boundaries) >= 4
    with pytest.raises(FeltlabError, match="no more than there are"):
        by_clusters(stimuli[:3])


def test_the_border_of_two_mirrored_clusters_is_the_midline():
    stimuli = [rated(f"{v}{a}", v, a) for v in (2, 8) for a in (4, 6)]
    (ends,) = by_clusters(stimuli, clusters=2).boundaries
    assert np.abs(ends) == pytest.approx(np.array([[0, 1], [0, 1]]), abs=0.01)
