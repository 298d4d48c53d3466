"""What every step type declares."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from feltlab.protocols.fields import Part, Seconds, SecondsOrZero, fault
from feltlab.stimuli import Stimulus

#: What analysis makes of a step: a trial's stimulus, its baseline, a labelled rest, or nothing.
Role = Literal["stimulus", "baseline", "relax", ""]


@dataclass(frozen=True, kw_only=True)
class Context:
    """The trial in which a step is played."""

    stimulus: Stimulus | None = None
    #: Values of the names that a text may hold in braces: label, text, trial and trials.
    words: Mapping[str, str] = field(default_factory=dict)

    def fill(self, text: str) -> str:
        return re.sub(r"\{(\w+)\}", lambda match: self.words.get(match[1], match[0]), text)


class Step(Part):
    """A step type's fields are its parameters; their docstrings are the editor's help."""

    #: How long people take over a step that waits for them; used for the timeline only.
    typical_s: ClassVar[float] = 5.0

    type: str

    def role(self) -> Role:
        return ""

    def planned_s(self, context: Context) -> float | None:
        """The duration before jitter, or None where the participant or an observer ends it."""
        return None

    def spread_s(self) -> float:
        """The most that jitter adds or takes."""
        return 0.0

    def expected_s(self, context: Context) -> float:
        return self.planned_s(context) or self.typical_s

    def parameters(self, context: Context) -> dict[str, Any]:
        """What the player needs beyond the duration and the stimulus."""
        left_out = {"type", "duration_s", "jitter_s", "baseline", "stimulus", "label"}
        values = self.model_dump(mode="json", exclude=left_out)
        return {k: context.fill(v) if isinstance(v, str) else v for k, v in values.items()}

    def shortened(self, longest_s: float) -> Self:
        """The same step, lasting no longer than this."""
        return self


class TimedStep(Step):
    duration_s: Seconds | None = Field(None, title="Duration")
    jitter_s: SecondsOrZero = Field(0.0, title="Jitter")
    """The duration varies evenly by up to this much either way."""

    @model_validator(mode="after")
    def _check_jitter(self) -> Self:
        if self.jitter_s and self.jitter_s >= (self.duration_s or 0):
            raise fault("must be less than duration_s", "jitter_s")
        return self

    def planned_s(self, context: Context) -> float | None:
        return self.duration_s

    def spread_s(self) -> float:
        return self.jitter_s

    def shortened(self, longest_s: float) -> Self:
        if self.duration_s is None or self.duration_s + self.jitter_s <= longest_s:
            return self
        return self.model_copy(update={"duration_s": longest_s, "jitter_s": 0.0})


class StimulusStep(TimedStep):
    """A step that makes a trial. In a block of trials it shows what the block draws."""

    label: str = Field("", max_length=100)
    """The intended emotion, where the stimulus or item has none."""

    def role(self) -> Role:
        return "stimulus"
