"""From a protocol, a library and a seed to the steps of one session."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from random import Random

from feltlab.errors import FeltlabError
from feltlab.protocols.blocks import Block, Item
from feltlab.protocols.orders import arrange, by_label, choose
from feltlab.protocols.pools import artwork_keys, find, named_stimuli, pool, shortages
from feltlab.protocols.protocol import Protocol
from feltlab.protocols.schedule import Schedule, ScheduledStep
from feltlab.protocols.steps.base import Context, Step, StimulusStep
from feltlab.protocols.steps.media import MediaStep
from feltlab.stimuli import Kind, Stimulus

MOST_STEPS = 20_000


def build_schedule(
    protocol: Protocol,
    stimuli: Sequence[Stimulus],
    seed: int,
    *,
    rotation: int = 0,
    seen: Collection[tuple[Kind, str]] = (),
) -> Schedule:
    """The same arguments always give the same schedule.

    `rotation` counts participants from 0, for counterbalanced blocks. `seen` holds the kind and
    key of what this person met in earlier sessions: a `never_twice` block leaves those out, and
    grows shorter when too few are left.
    """
    if lacking := shortages(protocol, stimuli):
        raise FeltlabError(
            f"The protocol {protocol.name!r} lacks {'; '.join(map(str, lacking))}. "
            "Add them to the study's stimuli, or change the protocol."
        )
    builder = _Builder(protocol, stimuli, rotation, seen)
    for position, entry in enumerate(protocol.steps[1:], start=1):
        # A generator per entry keeps a block's order when another block is edited.
        builder.add(position, entry, Random(f"{seed}/{position}"))
    if builder.exhausted and not any(s.role == "stimulus" for s in builder.steps if not s.practice):
        raise FeltlabError(
            "This participant has already met every stimulus that the protocol may show; "
            "add new stimuli to the study."
        )
    figures = {key: find(stimuli, "artwork", key) for key in artwork_keys(protocol)}
    return Schedule(
        protocol=protocol.name,
        seed=seed,
        rotation=rotation,
        language=protocol.language,
        photodiode=protocol.photodiode,
        consent_text=protocol.consent.full_text,
        consent_version=protocol.consent.version,
        texts=protocol.participant_texts,
        artwork={key: figure for key, figure in figures.items() if figure},
        steps=tuple(builder.finished_steps()),
    )


class _Builder:
    def __init__(
        self,
        protocol: Protocol,
        stimuli: Sequence[Stimulus],
        rotation: int,
        seen: Collection[tuple[Kind, str]],
    ) -> None:
        self.steps: list[ScheduledStep] = []
        self.exhausted = False
        self._stimuli = stimuli
        self._rotation = rotation
        self._seen = {(kind, key.casefold()) for kind, key in seen}
        self._used = {(kind, key.casefold()) for kind, key in named_stimuli(protocol)}
        blocks = [entry for entry in protocol.steps if isinstance(entry, Block)]
        self._listed = {key.casefold() for block in blocks for key in block.stimuli.keys}
        self._trials = 0
        self._single_label = ""

    def add(self, position: int, entry: Step | Block, rng: Random) -> None:
        if isinstance(entry, Block):
            self._add_block(position, entry, rng)
            return
        context = self._context(entry, Context())
        if isinstance(entry, StimulusStep) and entry.role() == "stimulus":
            self._trials += 1
            self._single_label = (context.stimulus and context.stimulus.label) or entry.label
        trial = self._trials if entry.role() == "stimulus" or entry.type == "rating" else None
        context = replace(context, words={"label": self._single_label})
        self._add_step(position, entry, context, rng, trial=trial)

    def finished_steps(self) -> list[ScheduledStep]:
        """Nobody is asked whether to go on when nothing is left."""
        asks_last = len(self.steps) > 1 and self.steps[-1].type == "continue_or_end"
        return self.steps[:-1] if asks_last else self.steps

    def _add_block(self, position: int, block: Block, rng: Random) -> None:
        drawn = self._draw(block, rng)
        shown = next((step for step in block.steps if step.role() == "stimulus"), None)
        for number, one in enumerate(drawn, start=1):
            words = {"trial": str(number), "trials": str(len(drawn))}
            if isinstance(one, Item):
                words["text"] = one.text
            context = Context(stimulus=one if isinstance(one, Stimulus) else None)
            if isinstance(shown, StimulusStep):
                self._trials += 1
                source = self._context(shown, context).stimulus or one
                words["label"] = (source and source.label) or shown.label
            for step in block.steps:
                here = self._context(step, replace(context, words=words))
                trial = self._trials if shown else None
                self._add_step(position, step, here, rng, trial=trial, practice=block.practice)

    def _draw(self, block: Block, rng: Random) -> Sequence[Stimulus | Item | None]:
        step = block.drawing_step
        if step is None:
            return [None] * block.repetitions
        if not isinstance(step, MediaStep):
            return arrange(block, choose(block, block.items, rng), rng, rotation=self._rotation)
        members = pool(block, step.kind, self._stimuli)
        for member in members:
            # A highlight that does not fit must fail for every seed, not only where it is drawn.
            step.planned_s(Context(stimulus=member))
        fresh = [s for s in members if (s.kind, s.key.casefold()) not in self._used]
        if not block.stimuli.keys:
            fresh = [s for s in fresh if s.key.casefold() not in self._listed]
        if block.never_twice:
            fresh = [s for s in fresh if (s.kind, s.key.casefold()) not in self._seen]
        elif block.stimuli.keys or not self._suffices(block, fresh, members, rng):
            fresh = members
        whole = block.order != "block_balanced" or len(by_label(fresh)) == len(by_label(members))
        chosen = choose(block, fresh, rng) if whole else []
        self.exhausted |= not chosen
        self._used |= {(s.kind, s.key.casefold()) for s in chosen}
        # One spelling for a label, or the analysis would see two classes.
        spelling = {label: group[0].label for label, group in by_label(members).items()}
        spelling |= {label.casefold(): label for label in block.stimuli.labels}
        chosen = [s.model_copy(update={"label": spelling[s.label.casefold()]}) for s in chosen]
        return arrange(block, chosen, rng, rotation=self._rotation)

    @staticmethod
    def _suffices(
        block: Block, fresh: list[Stimulus], members: list[Stimulus], rng: Random
    ) -> bool:
        """Whether the block can do without what the session has already shown."""
        if block.order == "block_balanced" and len(by_label(fresh)) < len(by_label(members)):
            return False
        wanted = len(choose(block, members, rng)) if block.count else 1
        return len(choose(block, fresh, rng)) >= wanted

    def _context(self, step: Step, context: Context) -> Context:
        if not isinstance(step, MediaStep):
            return replace(context, stimulus=None)
        if step.stimulus:
            return replace(context, stimulus=find(self._stimuli, step.kind, step.stimulus))
        return context

    def _add_step(
        self,
        position: int,
        step: Step,
        context: Context,
        rng: Random,
        *,
        trial: int | None,
        practice: bool = False,
    ) -> None:
        if len(self.steps) == MOST_STEPS:
            raise FeltlabError(
                f"A session would have over {MOST_STEPS} steps; lower a count or repetitions."
            )
        duration_s = step.planned_s(context)
        if duration_s is not None and step.spread_s():
            jittered_s = duration_s + rng.uniform(-step.spread_s(), step.spread_s())
            duration_s = max(round(jittered_s, 3), 0.001)
        labels = {"stimulus": context.words.get("label", ""), "relax": "relax"}
        self.steps.append(
            ScheduledStep(
                index=len(self.steps),
                type=step.type,
                parameters=step.parameters(context),
                duration_s=duration_s,
                expected_s=duration_s or step.expected_s(context),
                trial=trial,
                practice=practice,
                role=step.role(),
                label=labels.get(step.role(), ""),
                stimulus=context.stimulus,
                entry=position,
            )
        )
