"""Differences in band power between the two sides of the head."""

import numpy as np

from feltlab.features.catalogue import EegSet
from feltlab.features.eeg_batch import EegBatch
from feltlab.features.sets.choices import Bands, Lobes, floored, pairs_of
from feltlab.features.sets.spectral import BandPower
from feltlab.features.table import Block


class Asymmetry(EegSet):
    bands: Bands = None
    lobes: Lobes = None

    def compute(self, batch: EegBatch) -> Block:
        left, right, pairs = pairs_of(batch.layout.channels, self.lobes)
        density = BandPower(bands=self.bands, scale="density").compute(batch)
        difference = np.abs(density.values[:, left] - density.values[:, right])
        return Block(difference, {"pair": pairs, "band": density.axes["band"]}, density.units)


class FrontalAsymmetry(EegSet):
    def compute(self, batch: EegBatch) -> Block:
        left, right, pairs = pairs_of(batch.layout.channels, ("frontal",))
        alpha = np.log(floored(batch.power(batch.layout.bands(["alpha"]))[..., 0]))
        return Block(alpha[:, right] - alpha[:, left], {"pair": pairs}, "ln ratio")
