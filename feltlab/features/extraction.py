"""The one call that turns a source and its segments into features."""

from collections.abc import Sequence

from feltlab.features.settings import FeatureSettings
from feltlab.features.table import FeatureTable
from feltlab.signals.recording import Exclusions, Segment, SignalSource


def extract(
    source: SignalSource,
    segments: Sequence[Segment],
    settings: FeatureSettings,
    *,
    exclusions: Exclusions | None = None,
    threads: int | None = None,
) -> dict[str, FeatureTable]:
    """A table for each of `eeg` and `wrist` that the settings ask for and the source has.

    The source is read a span at a time, so only the result grows with its length. `threads`
    defaults to `OMP_NUM_THREADS`, or else the cores up to four; it does not change the result.
    """
    # Settings and tables are used by processes that never compute, and SciPy is slow to load.
    from feltlab.features.eeg import eeg_table
    from feltlab.features.wrist import wrist_table

    exclusions = exclusions or Exclusions()
    strict = settings.unavailable == "refuse"
    tables = {}
    if settings.eeg:
        tables["eeg"] = eeg_table(source, segments, settings.eeg, exclusions, strict, threads)
    if settings.wrist:
        tables["wrist"] = wrist_table(source, segments, settings.wrist, exclusions, strict, threads)
    return {modality: table for modality, table in tables.items() if table is not None}
