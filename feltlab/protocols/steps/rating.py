"""Ratings of the stimulus before."""

from dataclasses import asdict, replace
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from feltlab.protocols.fields import Line, Seconds, fault, first_repeat
from feltlab.protocols.scales import ScaleSettings
from feltlab.protocols.steps.base import Context, Step

TYPICAL_S_PER_SCALE = 1.5


class Rating(Step):
    """Scales on which to rate the stimulus before."""

    type: Literal["rating"] = "rating"
    text: Line = ""
    scales: tuple[ScaleSettings, ...] = Field(min_length=1, max_length=12)
    timeout_s: Seconds | None = Field(None, title="Time limit")
    """A scale with no answer by then is stored as missing. Empty: no limit."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if (again := first_repeat(scale.name for scale in self.scales)) is not None:
            raise fault("this scale is here twice; remove or rename one", "scales", again)
        return self

    def expected_s(self, context: Context) -> float:
        typical_s = TYPICAL_S_PER_SCALE * len(self.scales)
        return min(typical_s, self.timeout_s or typical_s)

    def parameters(self, context: Context) -> dict[str, Any]:
        """`scales` holds every field of `Scale`."""
        scales = [settings.scale() for settings in self.scales]
        filled = [asdict(replace(s, question=context.fill(s.question))) for s in scales]
        lists = [s | {"options": list(s["options"]), "artwork": list(s["artwork"])} for s in filled]
        return super().parameters(context) | {"scales": lists}
