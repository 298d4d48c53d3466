"""A media file that is ready to serve, and the endings by which such files are known."""

from dataclasses import dataclass
from pathlib import Path

from feltlab.stimuli.stimulus import Kind

THUMBNAIL_PX = 240


def _endings(names: str) -> frozenset[str]:
    return frozenset(f".{name}" for name in names.split())


PICTURE_ENDINGS = _endings("jpg jpeg jpe jfif png webp gif bmp tif tiff avif ppm heic heif svg")
SOUND_ENDINGS = _endings("wav mp3 flac ogg oga opus m4a aac aif aiff au wma caf")
VIDEO_ENDINGS = _endings("mp4 m4v webm mov avi mkv wmv mpg mpeg ogv flv 3gp mts m2ts")
MEDIA_ENDINGS = PICTURE_ENDINGS | SOUND_ENDINGS | VIDEO_ENDINGS


@dataclass(frozen=True, kw_only=True)
class Media:
    kind: Kind
    #: What to serve: the file itself where browsers play it, or else its conversion.
    path: Path
    ending: str
    media_type: str
    thumbnail: Path | None = None
    width_px: int | None = None
    height_px: int | None = None
    duration_s: float | None = None
    #: What was converted, and why.
    note: str = ""
