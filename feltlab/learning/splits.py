"""Folds of whole groups. They depend on the groups and the seed, never on the labels."""

from dataclasses import dataclass

import numpy as np

from feltlab.errors import FeltlabError
from feltlab.learning.dataset import TrialArrays
from feltlab.learning.layout import Array
from feltlab.learning.options import Split

PLURALS = {
    "participant": "participants",
    "session": "sessions",
    "trial": "trials",
    "stimulus": "stimuli",
}
#: Trials that share more than this of a recording are held out together.
OVERLAP_S = 0.1


@dataclass(frozen=True, eq=False)
class Fold:
    """Masks over the trials."""

    train: Array
    test: Array

    def __post_init__(self) -> None:
        if (self.train & self.test).any():
            raise ValueError("A fold cannot train on a trial that it holds out")


def codes(names: Array) -> Array:
    return np.unique(names, return_inverse=True)[1]


def group_codes(trials: TrialArrays, split: Split) -> Array:
    """For each trial, the number of the group that is held out as one."""
    if split == "stimulus" and (trials.stimulus == "").any():
        raise FeltlabError(
            "Some trials name no stimulus, so stimuli cannot be held out; "
            "choose another split, or leave those trials out with a filter."
        )
    if split != "trial":
        return codes(getattr(trials, split))
    groups = np.empty(len(trials.session), dtype=int)
    group, session, reach_s = -1, None, -np.inf
    for index in np.lexsort((trials.onset_s, trials.session)):
        start_s = trials.onset_s[index]
        if trials.session[index] != session or start_s > reach_s - OVERLAP_S:
            group, session, reach_s = group + 1, trials.session[index], -np.inf
        reach_s = max(reach_s, start_s + trials.duration_s[index])
        groups[index] = group
    return groups


def make_folds(
    trials: TrialArrays, split: Split, *, at_most: int, seed: int, per_participant: bool = False
) -> list[Fold]:
    """Each group is held out once. A person's trials or sessions spread evenly over the folds."""
    groups, people = group_codes(trials, split), codes(trials.participant)
    rng = np.random.default_rng(seed)
    scopes = [people == p for p in np.unique(people)] if per_participant else [people >= 0]
    folds = []
    for scope in scopes:
        names, first = np.unique(groups[scope], return_index=True)
        if len(names) < 2:
            continue
        order = np.arange(len(names))
        if len(names) > at_most:
            order = rng.permutation(order)
            if split in ("session", "trial"):
                order = order[np.argsort(people[scope][first][order], kind="stable")]
        count = min(at_most, len(names))
        for number in range(count):
            test = scope & np.isin(groups, names[order[number::count]])
            folds.append(Fold(scope & ~test, test))
    return folds
