"""Warnings where the label goes together with person, recording, order or stimulus."""

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score

from feltlab.learning.dataset import Dataset
from feltlab.learning.layout import Array
from feltlab.learning.options import Split
from feltlab.learning.permutation import constant_within
from feltlab.learning.splits import codes

#: The share of the label's information, beyond chance, from which something "predicts" it.
STRONG = 0.3
#: Labels come in blocks when they change at most this share as often as a random order would.
BLOCKED = 0.5
UNEVEN_LENGTHS = 1.25


def confounds(dataset: Dataset, split: Split) -> list[str]:
    y = dataset.y if dataset.classes else codes(dataset.y > np.median(dataset.y))
    return _design(dataset, y, split) + _window_lengths(dataset, y)


def _window_lengths(dataset: Dataset, y: Array) -> list[str]:
    for own in dataset.samples.values():
        means_s = [own.duration_s[y[own.trial] == code].mean() for code in np.unique(y[own.trial])]
        if max(means_s) > UNEVEN_LENGTHS * min(means_s):
            return [
                f"The classes' windows differ in length (on average {min(means_s):.0f} to "
                f"{max(means_s):.0f} s), which some features reflect. Set a window length."
            ]
    return []


def _design(dataset: Dataset, y: Array, split: Split) -> list[str]:
    trials = dataset.trials
    if constant_within(dataset.y, trials.participant):
        if split == "participant":
            return [
                "The label is confounded with person: each participant has one value, so the "
                "score reflects any difference between these groups of people, whatever its cause."
            ]
        return [
            "The label is confounded with person: each participant has one value and is on both "
            "sides of this split, so a model can score by recognising people. Hold people out."
        ]
    found = []
    if split != "participant" and _predicts(trials.participant, y):
        found.append(
            "The label is partly confounded with person: knowing who it is predicts it, and this "
            "split lets a model learn that. The p-value allows for it; the score does not."
        )
    recordings = codes(np.char.add(np.char.add(trials.session, "/"), trials.recording))
    if constant_within(y, recordings):
        found.append(
            "The label is confounded with recording: each recording holds one class, so anything "
            "that differs between recordings, such as electrode contact, can pass for the label."
        )
    else:
        found += _order(y, recordings, trials.onset_s)
    named = trials.stimulus[trials.stimulus != ""]
    repeated = len(named) == len(y) > len(np.unique(named))
    if split != "stimulus" and repeated and constant_within(y, trials.stimulus):
        found.append(
            "The label is fixed by the stimulus, and the same stimuli are on both sides of this "
            "split: a model can score by recognising them. Hold out stimuli to rule that out."
        )
    return found


def _predicts(groups: Array, y: Array) -> bool:
    # With about one trial a group, the adjusted measure is all noise.
    if len(np.unique(groups)) > len(y) / 2 or len(np.unique(y)) > len(y) / 2:
        return False
    return bool(adjusted_mutual_info_score(groups, y, average_method="min") >= STRONG)


def _order(y: Array, recordings: Array, onset_s: Array) -> list[str]:
    position = np.zeros(len(y), dtype=int)
    changes, expected = 0, 0.0
    for recording in np.unique(recordings):
        own = np.flatnonzero(recordings == recording)
        own = own[np.argsort(onset_s[own])]
        position[own] = np.arange(len(own))
        changes += int(np.count_nonzero(np.diff(y[own])))
        expected += len(own) - np.sum(np.bincount(y[own]) ** 2) / len(own)
    if expected >= 3 and changes <= BLOCKED * expected:
        return [
            "The label is confounded with order: classes come in blocks, so slow drift in the "
            "signal can pass for the label, and the p-value cannot tell the two apart."
        ]
    if recordings.max() >= 2 and _predicts(position, y):
        return [
            "The label is confounded with order: recordings share a sequence of classes, so time "
            "on task, drift or fatigue can pass for the label."
        ]
    return []
