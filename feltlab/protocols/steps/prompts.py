"""Trials whose stimulus is a text."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from feltlab.protocols.fields import Lines, Paragraphs, Seconds
from feltlab.protocols.steps.base import Context, StimulusStep


class TextStep(StimulusStep):
    typical_s: ClassVar[float] = 30.0

    text: Paragraphs = ""
    """Leave it empty in a block, whose items give the texts."""

    def parameters(self, context: Context) -> dict[str, Any]:
        return super().parameters(context) | {"text": context.fill(self.text or "{text}")}


class Prompt(TextStep):
    """A text to read, recall or imagine."""

    type: Literal["prompt"] = "prompt"
    duration_s: Seconds | None = Field(None, title="Duration")
    """Empty: until the participant continues."""


class Task(TextStep):
    """Something to do while an observer marks intervals by holding a key."""

    type: Literal["task"] = "task"
    duration_s: Seconds | None = Field(None, title="Duration")
    """Empty: until the observer or the participant says that it is done."""
    marks: Lines = Field(("event",), min_length=1, max_length=9)
    """What the observer can mark."""
