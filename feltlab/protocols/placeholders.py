"""Made-up stimuli that fill what a protocol lacks, for timelines and simulations."""

from collections.abc import Sequence
from itertools import count, islice

from feltlab.protocols.pools import shortages
from feltlab.protocols.protocol import Protocol
from feltlab.stimuli import Stimulus

#: For a block that takes every stimulus there is.
AT_LEAST = 2


def placeholders(protocol: Protocol, stimuli: Sequence[Stimulus]) -> list[Stimulus]:
    made: list[Stimulus] = []
    taken = {(stimulus.kind, stimulus.key.casefold()) for stimulus in stimuli}
    # What one round adds for a block can be drawn by another; the next round sees that.
    for _ in protocol.steps:
        before = len(made)
        for lack in shortages(protocol, [*stimuli, *made]):
            numbered = (f"placeholder-{lack.kind}-{number}" for number in count(1))
            free = (k for k in lack.keys or numbered if (lack.kind, k.casefold()) not in taken)
            fields = {"kind": lack.kind, "label": lack.label, "collection": lack.collection}
            for key in list(islice(free, max(lack.count, AT_LEAST))):
                made.append(Stimulus.model_validate(fields | {"key": key, "stand_in": True}))
                taken.add((lack.kind, key.casefold()))
        if len(made) == before:
            break
    return made
