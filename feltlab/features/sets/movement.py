"""How much the limb that wears the sensors moves."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from feltlab.features.catalogue import WristSet
from feltlab.features.table import Block
from feltlab.features.wrist_batch import WristBatch
from feltlab.signals.recording import Stream


class Movement(WristSet):
    needs: ClassVar = ("acc",)

    def compute(self, batch: WristBatch) -> Block:
        return batch.describe(batch.movement, _measure, dict.fromkeys(("mean", "rms", "max"), "g"))


def _measure(part: Stream) -> Mapping[str, float]:
    size_g = part.data[0]
    return {"mean": size_g.mean(), "rms": np.sqrt(np.mean(size_g**2)), "max": size_g.max()}
