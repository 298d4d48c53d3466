"""Whether an index of EEG or movement flags marked events. For research, not diagnosis."""

from feltlab.detection.detecting import NOT_A_DIAGNOSIS, Detection, detect_events
from feltlab.detection.indices import INDICES
from feltlab.detection.scoring import DetectionSettings, Hits, Score

__all__ = [
    "INDICES",
    "NOT_A_DIAGNOSIS",
    "Detection",
    "DetectionSettings",
    "Hits",
    "Score",
    "detect_events",
]
