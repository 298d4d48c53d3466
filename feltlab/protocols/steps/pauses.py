"""The timed steps between stimuli."""

from typing import Literal

from pydantic import Field

from feltlab.protocols.fields import Line, Seconds
from feltlab.protocols.steps.base import Role, TimedStep


class Countdown(TimedStep):
    """Counts the seconds down to the start."""

    type: Literal["countdown"] = "countdown"
    duration_s: Seconds = Field(3.0, title="Duration")
    text: Line = ""


class Fixation(TimedStep):
    """A cross or dot to look at."""

    type: Literal["fixation"] = "fixation"
    duration_s: Seconds = Field(1.0, title="Duration")
    shape: Literal["cross", "dot"] = "cross"
    baseline: bool = True
    """Signals during it are the baseline of the stimuli that follow."""

    def role(self) -> Role:
        return "baseline" if self.baseline else ""


class Blank(TimedStep):
    """An empty screen."""

    type: Literal["blank"] = "blank"
    duration_s: Seconds = Field(1.0, title="Duration")
    baseline: bool = False
    """Signals during it are the baseline of the stimuli that follow."""

    def role(self) -> Role:
        return "baseline" if self.baseline else ""


class Relax(TimedStep):
    """A rest with a countdown, analysed under the label relax."""

    type: Literal["relax"] = "relax"
    duration_s: Seconds = Field(60.0, title="Duration")
    text: Line = "Relax"

    def role(self) -> Role:
        return "relax"
