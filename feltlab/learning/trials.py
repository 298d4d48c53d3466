"""What is known of trials before any signal is read."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from feltlab.errors import FeltlabError


@dataclass(frozen=True, kw_only=True)
class LabelledTrial:
    """One trial. Its windows are those whose segment key is `str(number)`."""

    participant: str
    #: Unique within the study, not only within the participant.
    session: str
    number: int
    onset_s: float
    duration_s: float
    #: Labels, ratings, norms and the participant's attributes, by column.
    values: Mapping[str, object]
    stimulus: str = ""
    #: Tells apart the files that a session was joined from.
    recording: str = ""
    #: The (lowest, highest) of each column that is a rating scale.
    scales: Mapping[str, Sequence[float]] = field(default_factory=dict)
    #: The participant's ratings agree with the norms, or there are none to judge them by.
    reliable_rater: bool = True

    def value(self, column: str) -> object:
        """The trial's value in a column, or None for an empty one."""
        own = {"participant": self.participant, "stimulus": self.stimulus}
        value = self.values.get(column, own.get(column))
        if isinstance(value, str):
            return value.strip() or None
        return None if isinstance(value, float) and not math.isfinite(value) else value


def column_names(trials: Iterable[LabelledTrial]) -> list[str]:
    """The columns in which some trial has a value."""
    names = (
        name
        for trial in trials
        for name in (*trial.values, "stimulus", "participant")
        if trial.value(name) is not None
    )
    return list(dict.fromkeys(names))


def find_column(name: str, columns: Sequence[str]) -> str:
    """The column of this name, whatever its case."""
    name = name.strip()
    for column in (name, *columns):
        if column in columns and column.casefold() == name.casefold():
            return column
    raise FeltlabError(f"No trial has a value for {name!r}; choose from {', '.join(columns)}.")


def as_number(value: object) -> float | None:
    try:
        number = float(value) if isinstance(value, str | int | float) else math.nan
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def as_text(value: object) -> str:
    """A value as a class name: 1, 1.0 and "1" are one class."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value)
