"""From signals and segments to tables of features. docs/methods.md defines each of them."""

from feltlab.features.catalogue import EEG_SETS, WRIST_SETS
from feltlab.features.extraction import extract, window_features
from feltlab.features.settings import EegSettings, FeatureSettings, WristSettings
from feltlab.features.table import Block, FeatureTable
from feltlab.features.unavailable import UnavailableError

__all__ = [
    "EEG_SETS",
    "WRIST_SETS",
    "Block",
    "EegSettings",
    "FeatureSettings",
    "FeatureTable",
    "UnavailableError",
    "WristSettings",
    "extract",
    "window_features",
]
