"""What a schedule needs to know about one picture, sound or video."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

#: `artwork` is a picture for a rating scale; it is never drawn as a stimulus.
Kind = Literal["picture", "sound", "video", "artwork"]
DIMENSIONS = ("valence", "arousal", "dominance")


class Stimulus(BaseModel):
    model_config = ConfigDict(frozen=True)

    #: Names the media to whoever serves it.
    id: int = 0
    #: Names the stimulus in protocols and results: its file's name without the ending.
    key: str
    kind: Kind
    collection: str = ""
    #: The intended emotion.
    label: str = ""
    #: Mean ratings by dimension.
    norms: dict[str, float] = {}
    #: The lowest and highest rating of the norms' scale.
    scale: tuple[float, float] | None = None
    media_type: str = ""
    duration_s: float | None = None
    #: The highlight: the part of a sound or video that is played.
    start_s: float | None = None
    end_s: float | None = None
    #: A placeholder, which says so on its face.
    stand_in: bool = False
