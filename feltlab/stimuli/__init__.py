"""Stimuli: their norms, their media, and ways of choosing among them."""

from feltlab.stimuli.stimulus import DIMENSIONS, Kind, Stimulus

__all__ = ["DIMENSIONS", "Kind", "Stimulus"]
