"""Checking a file on arrival, and converting what browsers cannot play."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from feltlab.errors import FeltlabError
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


def prepare_media(
    path: Path, scratch: Path, *, on_progress: Callable[[], None] = lambda: None
) -> Media:
    """Decode all of a file, whatever its ending claims; new files go into the folder `scratch`.

    A refusal's message follows the file's name, as in "a.jpg: it is empty; ...".
    """
    from feltlab.stimuli.clips import prepare_clip
    from feltlab.stimuli.pictures import is_picture, prepare_picture

    if path.stat().st_size == 0:
        raise FeltlabError("it is empty; copy it again.")
    if path.suffix.lower() in PICTURE_ENDINGS or is_picture(path):
        return prepare_picture(path, scratch)
    return prepare_clip(path, scratch, on_progress)
