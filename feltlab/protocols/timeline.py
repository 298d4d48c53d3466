"""How long a protocol takes, and where the time goes."""

from collections.abc import Sequence
from dataclasses import dataclass

from feltlab.protocols.placeholders import placeholders
from feltlab.protocols.protocol import Protocol
from feltlab.protocols.schedule import ScheduledStep
from feltlab.protocols.scheduling import build_schedule
from feltlab.stimuli import Stimulus

NOTICED_S = 0.5


@dataclass(frozen=True, kw_only=True)
class Span:
    """One step or block of the protocol."""

    #: Its position in the protocol's `steps`.
    entry: int
    start_s: float
    duration_s: float
    trials: int
    #: Seconds by step type, in order of appearance.
    by_type_s: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """From the end of the device check. Steps that wait for a person count at a typical pace."""

    spans: tuple[Span, ...]
    total_s: float
    #: The part of the total that is only a guess.
    self_paced_s: float
    trials: int
    #: Keys of clips that end well before their step does.
    short_clips: tuple[str, ...]


def timeline(protocol: Protocol, stimuli: Sequence[Stimulus]) -> Timeline:
    """Of a newcomer's session with the seed 0. Lacking stimuli count as typical ones."""
    schedule = build_schedule(protocol, [*stimuli, *placeholders(protocol, stimuli)], 0)
    spans: list[Span] = []
    for entry in dict.fromkeys(step.entry for step in schedule.steps):
        steps = [step for step in schedule.steps if step.entry == entry]
        by_type_s: dict[str, float] = {}
        for step in steps:
            by_type_s[step.type] = by_type_s.get(step.type, 0.0) + step.expected_s
        spans.append(
            Span(
                entry=entry,
                start_s=sum(span.duration_s for span in spans),
                duration_s=sum(by_type_s.values()),
                trials=sum(step.role == "stimulus" for step in steps),
                by_type_s=by_type_s,
            )
        )
    return Timeline(
        spans=tuple(spans),
        total_s=schedule.expected_s,
        self_paced_s=sum(step.expected_s for step in schedule.steps if step.duration_s is None),
        trials=schedule.trial_count,
        short_clips=tuple(
            step.stimulus.key for step in schedule.steps if step.stimulus and _idles(step)
        ),
    )


def _idles(step: ScheduledStep) -> bool:
    end_s = step.parameters.get("end_s")
    return bool(end_s and end_s - step.parameters["start_s"] < step.expected_s - NOTICED_S)
