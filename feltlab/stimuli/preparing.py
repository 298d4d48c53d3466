"""Checking a file on arrival, and converting what browsers cannot play."""

from collections.abc import Callable
from pathlib import Path

from feltlab.errors import FeltlabError
from feltlab.stimuli.media import PICTURE_ENDINGS, Media


def prepare_media(
    path: Path, scratch: Path, *, on_progress: Callable[[], None] = lambda: None
) -> Media:
    """Decode all of a file, whatever its ending claims; new files go into the folder `scratch`.

    A refusal's message follows the file's name, as in "a.jpg: it is empty; ...".
    """
    # The decoders are slow to load, and most processes that import this never check a file.
    from feltlab.stimuli.clips import prepare_clip
    from feltlab.stimuli.pictures import is_picture, prepare_picture

    if path.stat().st_size == 0:
        raise FeltlabError("it is empty; copy it again.")
    if path.suffix.lower() in PICTURE_ENDINGS or is_picture(path):
        return prepare_picture(path, scratch)
    return prepare_clip(path, scratch, on_progress)
