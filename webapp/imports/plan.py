"""An import worked out in full, before anything is stored."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from feltlab.formats.base import RatedTrial
from feltlab.signals.recording import Event, SignalSource, StreamInfo
from webapp.imports.choices import FileChoice

#: Hears the fraction done and what is being done.
Progress = Callable[[float, str], None]


@dataclass(frozen=True, kw_only=True, eq=False)
class SourceFile:
    """What reading a recording showed. Its samples are not kept."""

    path: Path
    name: str
    format: str
    rate_hz: float | None
    infos: tuple[StreamInfo, ...]
    events: tuple[Event, ...]
    start_unix_s: float | None
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls, source: SignalSource, path: Path, format: str, rate_hz: float | None = None
    ) -> "SourceFile":
        return cls(
            path=path,
            name=path.name,
            format=format,
            rate_hz=rate_hz,
            infos=tuple(info for info in source.infos if info.samples),
            events=source.events,
            start_unix_s=source.start_unix_s,
            warnings=source.warnings,
        )

    @property
    def duration_s(self) -> float:
        return max(info.stop_s for info in self.infos)

    def is_like(self, other: "SourceFile") -> bool:
        """Whether the two have a stream that would be joined into one."""
        mine = {(info.name, info.kind, info.channels) for info in self.infos}
        return any((info.name, info.kind, info.channels) in mine for info in other.infos)


@dataclass(frozen=True)
class PlacedFile:
    """File time plus `offset_s` is session time. `crop_s` is in file time."""

    file: SourceFile
    offset_s: float
    crop_s: tuple[float, float] | None = None
    device: str = ""


@dataclass(frozen=True, kw_only=True)
class PlannedSession:
    participant: str
    #: Empty if the source names none.
    label: str
    files: tuple[PlacedFile, ...]
    #: In order of onset, on the session's timeline.
    trials: tuple[RatedTrial, ...]
    attributes: Mapping[str, str | float] = field(default_factory=dict)
    simulated: bool = False

    @property
    def sources(self) -> list[SourceFile]:
        return list(dict.fromkeys(placed.file for placed in self.files))


@dataclass(frozen=True, kw_only=True)
class LooseFile:
    """`key` is the path within the upload. `error` says why there is no `file`."""

    key: str
    choice: FileChoice
    file: SourceFile | None = None
    error: str = ""


@dataclass(frozen=True)
class Plan:
    sessions: tuple[PlannedSession, ...]
    warnings: tuple[str, ...]
    #: Where no table gave the trials: the markers from which they could be made.
    markers: tuple[Event, ...] | None = None
    #: Where no table or data set said whose they are: the recordings, read or not.
    loose_files: tuple[LooseFile, ...] = ()

    @property
    def participants(self) -> int:
        return len({session.participant for session in self.sessions})

    @property
    def trials(self) -> int:
        return sum(len(session.trials) for session in self.sessions)
