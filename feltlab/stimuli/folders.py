"""Sorting the files that a lab brings into media and tables, and naming the stimuli."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp

from feltlab.errors import FeltlabError
from feltlab.files import limits
from feltlab.formats.archives import files_under, unzip
from feltlab.stimuli.media import MEDIA_ENDINGS, PICTURE_ENDINGS, SOUND_ENDINGS
from feltlab.stimuli.norms import folded_key, tidy_text

TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xls", ".txt")


@dataclass(frozen=True)
class Arrival:
    path: Path
    #: Its path as the user knows it.
    name: PurePosixPath


@dataclass(frozen=True, kw_only=True)
class NamedArrival:
    arrival: Arrival
    key: str
    #: Its folder's name, where files of its kind are sorted into several.
    label: str


@dataclass(kw_only=True)
class Delivery:
    media: list[Arrival] = field(default_factory=list)
    tables: list[Arrival] = field(default_factory=list)
    others: list[Arrival] = field(default_factory=list)
    #: Why an archive could not be unpacked.
    faults: list[str] = field(default_factory=list)


def gather(sources: Sequence[Path], scratch: Path) -> Delivery:
    """The files in these files, folders and zip files; the last are unpacked into `scratch`."""
    delivery = Delivery()
    for source in sources:
        if source.is_dir():
            # Several folders tell their files apart by their own names.
            top = PurePosixPath(source.name if len(sources) > 1 else "")
            for path in files_under(source):
                name = top.joinpath(*path.relative_to(source).parts)
                _sort(Arrival(path, name), delivery, scratch)
        elif source.is_file():
            _sort(Arrival(source, PurePosixPath(source.name)), delivery, scratch)
        else:
            raise FeltlabError(f"{source} is no file or folder; check the path.")
    return delivery


def name_stimuli(media: Sequence[Arrival], *, labels_from_folders: bool) -> list[NamedArrival]:
    """Files that share a name, such as happy/1.jpg and sad/1.jpg, become happy-1 and sad-1."""
    folders: dict[int, set[str]] = {}
    for arrival in media:
        folders.setdefault(_family(arrival), set()).add(folded_key(arrival.name.parent.name))
    places = {(_family(a), folded_key(a.name.stem), a.name.parent) for a in media}
    uses = Counter((family, stem) for family, stem, _ in places)
    named = []
    for arrival in media:
        folder, key = tidy_text(arrival.name.parent.name), tidy_text(arrival.name.stem)
        if folder and uses[_family(arrival), folded_key(key)] > 1:
            key = tidy_text(f"{folder[:40]}-{key}")
        is_sorted = labels_from_folders and len(folders[_family(arrival)] - {""}) > 1
        named.append(NamedArrival(arrival=arrival, key=key, label=folder if is_sorted else ""))
    return named


def _family(arrival: Arrival) -> int:
    ending = arrival.name.suffix.lower()
    return 0 if ending in PICTURE_ENDINGS else 1 if ending in SOUND_ENDINGS else 2


def _sort(arrival: Arrival, delivery: Delivery, scratch: Path, depth: int = 1) -> None:
    name = arrival.name
    if name.suffix.lower() in MEDIA_ENDINGS:
        delivery.media.append(arrival)
    elif name.name.lower().removesuffix(".gz").endswith(TABLE_ENDINGS):
        # ~$ marks the lock file of a workbook that is open.
        (delivery.others if name.name.startswith("~$") else delivery.tables).append(arrival)
    elif name.suffix.lower() == ".zip":
        folder = Path(mkdtemp(dir=scratch))
        try:
            limits.check_nesting(name.name, depth)
            paths = unzip(arrival.path, folder, name=name.name)
        except FeltlabError as error:
            delivery.faults.append(str(error))
            return
        for path in sorted(paths):
            inner = name.with_suffix("").joinpath(*path.relative_to(folder).parts)
            _sort(Arrival(path, inner), delivery, scratch, depth + 1)
    else:
        delivery.others.append(arrival)
