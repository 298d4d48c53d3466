"""Hjorth's three parameters, of the whole signal and of each band."""

import numpy as np

from feltlab.features.catalogue import EegSet
from feltlab.features.eeg_batch import WHOLE, EegBatch
from feltlab.features.sets.choices import Bands
from feltlab.features.table import Block
from feltlab.signals.moments import moments

_UNITS = {"activity": "µV²", "mobility": "1/s", "complexity": ""}


class Hjorth(EegSet):
    bands: Bands = None

    def compute(self, batch: EegBatch) -> Block:
        names = self.bands or (WHOLE, *batch.layout.bands_hz)
        values = np.empty((*batch.windows.shape[:2], len(names), 3))
        for at, name in enumerate(names):
            found = batch.moments if name == WHOLE else moments(batch.in_band(name))
            mobility = found.mobility * batch.layout.rate_hz
            values[..., at, :] = np.stack([found.variance, mobility, found.complexity], axis=-1)
        axes = {"channel": batch.layout.channels, "band": names, "measure": tuple(_UNITS)}
        return Block(values, axes, tuple(_UNITS.values()))
