"""What a scripted participant answers: ratings near the stimulus's norms."""

from collections.abc import Iterator
from random import Random
from typing import Any

from webapp.player.events import Value

#: Ratings scatter around the norm by this share of the scale.
RATING_SPREAD = 0.08

_Json = dict[str, Any]


def scripted_answers(step: _Json, media: _Json, rng: Random) -> Iterator[tuple[str, Value]]:
    """Names and values for a step of the browser's plan. `media` is the last stimulus's."""
    for part in step["parameters"].get("scales") or step["parameters"].get("questions", ()):
        yield part["name"], _rating(part, media, rng) if "style" in part else _reply(part, rng)


def _rating(scale: _Json, media: _Json, rng: Random) -> Value:
    if scale["style"] == "choice":
        return str(rng.choice(scale["options"]))
    norms, ends = media.get("norms", {}), media.get("scale")
    norm = norms.get("valence" if scale["name"] == "liking" else scale["name"])
    share = rng.uniform(0.2, 0.8)
    if norm is not None and ends:
        share = rng.gauss((norm - ends[0]) / (ends[1] - ends[0]), RATING_SPREAD)
    value = scale["minimum"] + min(max(share, 0), 1) * (scale["maximum"] - scale["minimum"])
    return round(float(value), 2) if scale["continuous"] else round(float(value))


def _reply(question: _Json, rng: Random) -> Value:
    if question["kind"] == "text":
        return "Simulated answer"
    if question["kind"] == "number":
        ends = [end for end in (question["minimum"], question["maximum"]) if end is not None]
        return float(sum(ends) / len(ends)) if ends else 1
    option = str(rng.choice(question["options"]))
    return [option] if question["kind"] == "multiple" else option
