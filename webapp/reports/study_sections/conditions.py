"""Ratings and signals compared between the conditions of trials."""

from dataclasses import replace

from webapp.analysis.features import STANDARD
from webapp.reports import measures, methods
from webapp.reports.parts import Part
from webapp.reports.study_contrast import contrast_part
from webapp.reports.study_data import StudyData

TITLE = "Conditions compared"


def build(data: StudyData) -> Part | None:
    if not data.trials or not data.factor.key or data.measures.empty:
        return None
    part = contrast_part(
        data,
        [data.factor.level_of(trial) for _, trial in data.trials],
        name="conditions",
        title=data.factor.title,
        noun="trials",
        # Trials that were sorted by a rating differ in it by construction.
        without=data.factor.key,
    )
    return replace(part, methods=[*_feature_methods(data), *part.methods])


def _feature_methods(data: StudyData) -> list[str]:
    names = set(data.measures.columns.get_level_values(0))
    sentences = []
    if STANDARD.eeg and names & set(measures.BANDS):
        sentences += methods.eeg_sentences(STANDARD.eeg)
    if STANDARD.wrist and names & set(measures.BODY):
        has_eda = "eda_level" in names
        sentences += methods.body_sentences(STANDARD.wrist, has_pulse_wave=False, has_eda=has_eda)
    return sentences
