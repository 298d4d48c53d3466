"""Questions about the participant."""

from typing import Literal, Self

from pydantic import Field, model_validator

from feltlab.protocols.fields import Line, Lines, Name, Part, fault, first_repeat
from feltlab.protocols.steps.base import Context, Step

TYPICAL_S_PER_QUESTION = 3.0


class Question(Part):
    name: Name
    """Heads the column of answers."""
    text: Line = Field(min_length=1, title="Question")
    kind: Literal["choice", "multiple", "number", "text"] = "choice"
    """choice takes one of the options, multiple any of them."""
    options: Lines = ()
    minimum: float | None = None
    maximum: float | None = None
    required: bool = True

    @model_validator(mode="after")
    def _check(self) -> Self:
        has_options = self.kind in ("choice", "multiple")
        if has_options and (len(self.options) < 2 or first_repeat(self.options) is not None):
            raise fault("give at least two answers, each once, or another kind", "options")
        if self.options and not has_options:
            raise fault(f"a {self.kind} question has no options; remove them", "options")
        if self.minimum is not None and self.maximum is not None and self.maximum <= self.minimum:
            raise fault("must be above the minimum", "maximum")
        return self


class Questionnaire(Step):
    """Questions whose answers are kept with the participant."""

    type: Literal["questionnaire"] = "questionnaire"
    title: Line = ""
    questions: tuple[Question, ...] = Field(min_length=1, max_length=200)

    def expected_s(self, context: Context) -> float:
        return TYPICAL_S_PER_QUESTION * len(self.questions)
