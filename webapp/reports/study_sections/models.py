"""The study's model runs side by side, and the latest of them in detail."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from feltlab.figures import models as figures
from feltlab.learning.results import MODALITY_NAMES, Evaluation
from webapp.models.runs import Run
from webapp.reports import methods, scores
from webapp.reports.parts import SIMULATED_NOTE, Part, Picture
from webapp.reports.study_data import StudyData
from webapp.runs.results import run_evaluation, score_table, study_runs

TITLE = "Models"

COMPARED_LIMIT = 20
DETAILED_LIMIT = 2


@dataclass(frozen=True)
class ScoredRun:
    run: Run
    found: Evaluation

    @property
    def note(self) -> str:
        """Runs choose their own data, so the report's filter does not tell whether it is real."""
        return SIMULATED_NOTE if self.run.simulated else ""


def build(data: StudyData) -> Part:
    runs = [run for run in study_runs(data.study) if run.result]
    runs.sort(key=lambda run: not run.active)
    shown = [ScoredRun(r, found) for r in runs[:COMPARED_LIMIT] if (found := run_evaluation(r))]
    # The active and the newest, not the best: a maximum over runs flatters.
    detailed = shown[:DETAILED_LIMIT]
    details = {one.run.id: list(_details(one)) for one in detailed}
    checks = [f"Run {one.run.id}: {text}" for one in detailed for text in one.found.warnings]
    if len(runs) > 2:
        checks.append(
            f"{len(runs)} runs were made, and their p-values are not corrected for that: "
            "the best of many looks better than it is."
        )
    return Part(
        context={
            "shown": shown,
            "total": len(runs),
            "detailed": detailed,
            "names": {run_id: [p.name for p in own] for run_id, own in details.items()},
            "signals": MODALITY_NAMES,
        },
        pictures=[*_comparison(shown), *(p for own in details.values() for p in own)],
        findings=[
            f"Run {one.run.id} ({one.found.recipe}): {scores.score_sentence(one.found)}"
            for one in detailed
        ],
        checks=checks,
        methods=[methods.evaluation_sentence(one.found) for one in detailed],
        tables={"scores": partial(score_table, runs)} if runs else {},
    )


def _comparison(shown: list[ScoredRun]) -> list[Picture]:
    classifiers = [one for one in shown if one.found.task == "classification"]
    estimates = [
        figures.Estimate(
            f"{one.run.id} · {one.found.recipe} · {one.found.target}",
            one.found.headline.window.value,
            *one.found.headline.window.ci95,
            one.found.headline.chance,
        )
        for one in classifiers
    ]
    picture = Picture(
        "model-comparison",
        "Runs compared",
        partial(figures.scores_figure, estimates),
        "Scores of held-out windows. Runs whose intervals overlap are not shown to differ.",
        note=max((one.note for one in classifiers), default=""),
    )
    return [picture] if estimates else []


def _details(one: ScoredRun) -> Iterator[Picture]:
    found, trial, window = one.found, one.found.headline.trial, one.found.headline.window

    def picture(name: str, title: str, draw: partial[Figure], caption: str = "") -> Picture:
        return Picture(f"run-{one.run.id}-{name}", title, draw, caption, note=one.note)

    if found.task == "classification":
        draw = partial(figures.confusion_figure, trial.confusion, [c.label for c in trial.classes])
        yield picture("confusion", "Confusion matrix", draw, "Right answers lie on the diagonal.")
    rates = {c.label: (c.false_positive_rates, c.true_positive_rates) for c in window.classes}
    if curves := {label: curve for label, curve in rates.items() if curve[0]}:
        caption = "Each class against the rest, on held-out windows."
        yield picture("roc", "ROC curves", partial(figures.roc_figure, curves), caption)
    for index, curve in enumerate(
        [c for c in found.curves if c.fold == found.curves[0].fold][:2], 1
    ):
        losses = {"Training": curve.training_loss, "Validation": curve.validation_loss}
        draw = partial(
            figures.learning_curve_figure,
            np.arange(1, len(curve.training_loss) + 1),
            {name: loss for name, loss in losses.items() if loss},
            x_label="Epoch (number)",
            y_label="Loss (mean per window)",
        )
        caption = f"Fold {curve.fold}. The weights of epoch {curve.best_epoch} were kept."
        yield picture(f"learning-{index}", f"Learning curve, {curve.name}", draw, caption)
    for modality, ratios in found.explained_variance.items():
        title = f"Explained variance, {MODALITY_NAMES[modality]}"
        yield picture(
            f"variance-{modality}", title, partial(figures.explained_variance_figure, ratios)
        )
    for embedding in (e for e in found.embeddings if e.method != "PCA"):
        # Two classes have a single discriminant.
        is_line = embedding.method == "LDA" and len(set(embedding.labels)) == 2
        points = np.array([embedding.x] if is_line else [embedding.x, embedding.y]).T
        yield picture(
            f"{embedding.method.lower()}-{embedding.modality}",
            f"{embedding.method}, {MODALITY_NAMES[embedding.modality]}",
            partial(figures.embedding_figure, points, embedding.labels, method=embedding.method),
            embedding.caption,
        )
    for index, electrodes in enumerate([e for e in found.electrodes if e.values][:3], 1):
        draw = partial(figures.electrode_figure, electrodes.values, measure=electrodes.unit)
        yield picture(f"electrodes-{index}", "Informative electrodes", draw, f"{electrodes.title}.")
