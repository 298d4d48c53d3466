"""A block of trials: the same steps, once for each stimulus or item that it draws."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, SerializeAsAny, model_validator

from feltlab.protocols.fields import Line, Lines, Paragraphs, Part, fault, first_repeat
from feltlab.protocols.steps import STEP_TYPES, Step
from feltlab.protocols.steps.base import StimulusStep
from feltlab.protocols.steps.media import MediaStep
from feltlab.protocols.steps.prompts import TextStep

Order = Literal["fixed", "shuffled", "block_balanced", "counterbalanced"]
BLOCK_TYPE = "trials"
MOST_TRIALS = 5000


def read_step(value: Any) -> Step:
    """Validate a step as the type that it names."""
    if isinstance(value, Step):
        return value
    if not isinstance(value, dict) or "type" not in value:
        raise fault("a step needs a type, as in `- type: fixation`")
    if value["type"] == BLOCK_TYPE:
        raise fault("a block of trials cannot hold another; put it after this one", "type")
    if not isinstance(value["type"], str) or value["type"] not in STEP_TYPES:
        names = ", ".join([*STEP_TYPES.names(), BLOCK_TYPE])
        raise fault(f"there is no step type {value['type']!r}; choose from {names}", "type")
    return STEP_TYPES.get(value["type"]).model_validate(value)


class Pool(Part):
    """Which of the library's stimuli a block draws from. Every filter that is given applies."""

    collection: Line = ""
    """Empty: any collection."""
    labels: Lines = ()
    """Empty: any label, or none."""
    keys: Lines = ()
    """Exactly these stimuli; the order fixed keeps them as listed."""
    preferred: Lines = ()
    """Keys that are drawn before any others, where the library has them."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, values in (("labels", self.labels), ("keys", self.keys)):
            if (again := first_repeat(value.casefold() for value in values)) is not None:
                raise fault(f"{values[again]!r} is here twice; list it once", name, again)
        return self


class Item(Part):
    label: str = Field(min_length=1, max_length=100)
    text: Paragraphs = Field(min_length=1)


class Block(Part):
    """Repeats its steps for each stimulus that it draws, or each of its items."""

    model_config = ConfigDict(title="Block of trials")

    type: Literal["trials"] = "trials"
    name: Line = ""
    """For staff only."""
    stimuli: Pool = Pool()
    items: tuple[Item, ...] = Field((), max_length=MOST_TRIALS)
    """The texts of a prompt or task step."""
    count: int | None = Field(None, ge=1, le=MOST_TRIALS)
    """How many to draw, evenly over the labels. Empty: all."""
    repetitions: int = Field(1, ge=1, le=1000)
    """How often the drawn set is gone through."""
    order: Order = "shuffled"
    """block_balanced: rounds of one per label. counterbalanced: label by label, in an order that
    turns from one participant to the next."""
    separate_labels: bool = Field(False, title="Never one label twice running")
    """For the order shuffled; block_balanced always does this."""
    never_twice: bool = Field(False, title="Never show anyone a stimulus twice")
    """Not even in a later session."""
    practice: bool = False
    """Practice trials are flagged and left out of the analysis."""
    steps: tuple[Annotated[SerializeAsAny[Step], BeforeValidator(read_step)], ...] = Field(
        min_length=1, max_length=50
    )

    @property
    def drawing_step(self) -> StimulusStep | None:
        """The step that shows what the block draws."""
        showing = (step for step in self.steps if isinstance(step, StimulusStep))
        return next((step for step in showing if _draws(step, self.items)), None)

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        shown = [i for i, step in enumerate(self.steps) if step.role() == "stimulus"]
        drawing = [i for i, step in enumerate(self.steps) if _draws(step, self.items)]
        for found in (shown, drawing):
            if len(found) > 1:
                raise fault("a trial has one stimulus; give this its own block", "steps", found[1])
        for position, step in enumerate(self.steps):
            if step.type in ("consent", "questionnaire"):
                raise fault(f"move the {step.type} out of the block", "steps", position)
            if step.type == "rating" and not (shown and shown[0] < position):
                raise fault("put the stimulus to be rated before this", "steps", position)
            if isinstance(step, TextStep) and not (step.text or self.items):
                raise fault("give a text, or give the block items", "steps", position, "text")
        return self

    @model_validator(mode="after")
    def _check_drawing(self) -> Self:
        from_library = isinstance(self.drawing_step, MediaStep)
        if self.items and not isinstance(self.drawing_step, TextStep):
            raise fault("items need a prompt or task step to show them", "items")
        if self.stimuli != Pool() and not from_library:
            raise fault("add a picture, sound or video step with no stimulus of its own", "stimuli")
        if self.count and self.drawing_step is None:
            raise fault("this block draws nothing; use repetitions to repeat it", "count")
        listed = len(self.items or self.stimuli.keys)
        if self.count and listed and self.count > listed:
            raise fault(f"only {listed} are listed; lower it, or use repetitions", "count")
        if self.never_twice and (self.repetitions > 1 or not from_library):
            raise fault("needs stimuli from the library and no repetitions", "never_twice")
        if self.separate_labels and self.order in ("fixed", "counterbalanced"):
            raise fault("needs the order shuffled or block_balanced", "separate_labels")
        labels = len(self.stimuli.labels or {item.label for item in self.items})
        if self.order == "block_balanced" and self.count and labels and self.count % labels:
            raise fault(f"rounds of {labels} labels need a multiple of {labels}", "count")
        return self


def _draws(step: Step, items: tuple[Item, ...]) -> bool:
    if isinstance(step, MediaStep):
        return not step.stimulus
    return isinstance(step, TextStep) and bool(items)
