"""The list inside a backup that says what it holds."""

from pydantic import BaseModel, ConfigDict

MANIFEST_NAME = "manifest.json"
FORMAT_VERSION = 1
#: The parts of the data folder that a backup holds. The rest is scratch or made again.
KEPT_FOLDERS = ("sessions", "runs", "stimuli", "station")


class Manifest(BaseModel):
    model_config = ConfigDict(frozen=True)

    format_version: int
    feltlab_version: str
    revision: str
    made_at: str
    #: Each member of the zip, `tables/NAME.jsonl` or `files/PATH`, with its SHA-256.
    checksums: dict[str, str]
    last_ids: dict[str, int]
    #: Recordings that were missing, or differed from the checksum taken when they arrived.
    damaged: list[str]
