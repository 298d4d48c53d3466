"""The explorer's views of a stream. Each is a `Display`, and one entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from feltlab.registry import Registry

if TYPE_CHECKING:
    from feltlab.signals.recording import StreamInfo
    from webapp.explorer.plots import Plot
    from webapp.explorer.question import Question


@dataclass(frozen=True)
class Display:
    title: str
    suits: Callable[["StreamInfo"], bool]
    draw: Callable[["Question"], "Plot"]
    #: The page's controls that it reads.
    options: tuple[str, ...] = ()


DISPLAYS: Registry[Display] = Registry(
    "view",
    "feltlab.views",
    {
        "raw": f"{__name__}.waves:RAW",
        "clean": f"{__name__}.waves:CLEAN",
        "normalised": f"{__name__}.waves:NORMALISED",
        "band": f"{__name__}.waves:BAND",
        "psd": f"{__name__}.frequencies:PSD",
        "spectrogram": f"{__name__}.frequencies:SPECTROGRAM",
        "msst": f"{__name__}.frequencies:MSST",
        "band-power": f"{__name__}.measures:BAND_POWER",
        "hjorth": f"{__name__}.measures:HJORTH",
        "indices": f"{__name__}.measures:INDICES",
        "scalp": f"{__name__}.scalp:SCALP",
        "pulse": f"{__name__}.body:PULSE",
        "eda": f"{__name__}.body:EDA",
        "acceleration": f"{__name__}.body:ACCELERATION",
        "detection": f"{__name__}.detection:DETECTION",
    },
)
