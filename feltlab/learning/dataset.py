"""Labelled trials with their windows: what an evaluation works on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from feltlab.errors import FeltlabError
from feltlab.learning.layout import Array, shared_layout
from feltlab.learning.options import Options
from feltlab.learning.results import MODALITY_NAMES, WindowCount
from feltlab.learning.samples import Rows, Samples, SessionTables, gather, views_of
from feltlab.learning.targets import Target, label_trials
from feltlab.learning.trials import LabelledTrial, as_number

#: Rejection that differs between classes by more than this share may itself carry the label.
UNEVEN_REJECTION = 0.25
NOT_RECORDED = "no data"


@dataclass(frozen=True, kw_only=True, eq=False)
class TrialArrays:
    """The fields of `LabelledTrial` that say who, where and when, as an array each."""

    participant: Array
    session: Array
    number: Array
    stimulus: Array
    recording: Array
    onset_s: Array
    duration_s: Array

    @classmethod
    def of(cls, trials: Sequence[LabelledTrial]) -> "TrialArrays":
        return cls(**{f.name: np.array([getattr(t, f.name) for t in trials]) for f in fields(cls)})

    def select(self, kept: Array) -> "TrialArrays":
        return TrialArrays(**{f.name: getattr(self, f.name)[kept] for f in fields(self)})


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset:
    """A label belongs to a trial, never to a window: `y` indexes `classes`, or is the number."""

    target: Target
    trials: TrialArrays
    y: Array
    classes: tuple[str, ...]
    samples: dict[str, Samples]
    windows: dict[str, WindowCount]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def views(self) -> dict[str, Rows]:
        return views_of(self.samples)

    def select(self, kept: Array) -> "Dataset":
        """Only the trials in this mask. A class or a device that is left empty goes."""
        if kept.all():
            return self
        y, classes = self.y[kept], self.classes
        if classes:
            present, y = np.unique(y, return_inverse=True)
            classes = tuple(classes[code] for code in present)
        samples = {m: s.of_trials(kept) for m, s in self.samples.items() if kept[s.trial].any()}
        return replace(self, trials=self.trials.select(kept), y=y, classes=classes, samples=samples)


def build_dataset(
    trials: Sequence[LabelledTrial], tables: SessionTables, options: Options
) -> Dataset:
    labelling = label_trials(trials, options)
    labelled = np.array([label is not None for label in labelling.labels])
    classes: tuple[str, ...] = ()
    if labelling.target.regression:
        y = np.array([as_number(label) or 0.0 for label in labelling.labels])
    else:
        names = {str(label) for label in labelling.labels if label is not None}
        classes = tuple(sorted(names, key=lambda name: (as_number(name) or 0, name)))
        y = np.array([classes.index(str(x)) if x is not None else 0 for x in labelling.labels])

    samples: dict[str, Samples] = {}
    counts: dict[str, WindowCount] = {}
    notes, warnings = list(labelling.notes), []
    seen = np.zeros(len(trials), dtype=bool)
    for modality in options.modalities or ("eeg", "wrist"):
        own = {s: each[modality] for s, each in tables.items() if modality in each}
        own = {session: table for session, table in own.items() if table.blocks}
        if not own:
            continue
        normalised = options.normalize == "participant"
        layout = shared_layout(list(own.values()))
        found, rejections = gather(trials, own, layout, normalised=normalised)
        unrecorded = np.array([reasons.pop(NOT_RECORDED, 0) for reasons in rejections])
        usable = np.bincount(found.trial if found else [], minlength=len(trials))
        total = usable + [reasons.total() for reasons in rejections]
        poor = (usable > 0) & (usable < options.min_quality * total)
        for index in np.flatnonzero(poor):
            rejections[index]["poor trial"] = int(usable[index])
        usable[poor] = 0
        reasons = sum((rejections[i] for i in np.flatnonzero(labelled)), Counter[str]())
        counts[modality] = WindowCount(
            total=int(total[labelled].sum()),
            rejected=reasons.total(),
            reasons=dict(reasons),
            unrecorded=int(unrecorded[labelled].sum()),
        )
        warnings += _uneven_rejection(modality, classes, y, total * labelled, usable * labelled)
        if found and usable[labelled].any():
            kept = found.of_trials(~poor)
            samples[modality] = replace(kept, trial=np.flatnonzero(~poor)[kept.trial])
            seen |= usable > 0
    if not samples:
        raise FeltlabError(_why_no_windows(counts, trials))
    if lost := int((labelled & ~seen).sum()):
        notes.append(
            f"Left out {lost} of {labelled.sum()} trials that are shorter than a window "
            "or have no usable one."
        )
    whole = Dataset(
        target=labelling.target,
        trials=TrialArrays.of(trials),
        y=y,
        classes=classes,
        samples=samples,
        windows=counts,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )
    return whole.select(labelled & seen)


def _uneven_rejection(
    modality: str, classes: tuple[str, ...], y: Array, total: Array, usable: Array
) -> list[str]:
    shares = {
        name: 1 - usable[y == code].sum() / total[y == code].sum()
        for code, name in enumerate(classes)
        if total[y == code].any()
    }
    if not shares or max(shares.values()) - min(shares.values()) <= UNEVEN_REJECTION:
        return []
    listed = ", ".join(f"{share:.0%} of {name}" for name, share in shares.items())
    return [
        f"{MODALITY_NAMES[modality]} windows were rejected unevenly ({listed}): "
        "the classes differ in signal quality, which a model can learn."
    ]


def _why_no_windows(counts: dict[str, WindowCount], trials: Sequence[LabelledTrial]) -> str:
    if not counts:
        return (
            "No recording has the signals that this recipe reads; "
            "choose one for your devices from `feltlab recipes`."
        )
    reasons = sum((Counter(count.reasons) for count in counts.values()), Counter[str]())
    if not reasons and any(count.unrecorded for count in counts.values()):
        return "Nothing was recorded during the labelled trials; check their onsets."
    if not reasons:
        longest_s = max(trial.duration_s for trial in trials)
        return (
            f"No labelled trial is long enough for a window (the longest lasts {longest_s:.1f} s); "
            "choose a shorter window."
        )
    listed = ", ".join(f"{count} for {reason}" for reason, count in reasons.most_common())
    return f"Every window was rejected ({listed}); check the signals or widen the recipe's limits."
