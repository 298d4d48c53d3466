"""How a feature set says that a recording cannot give it."""

from feltlab.errors import FeltlabError


class UnavailableError(FeltlabError):
    """The recording cannot give a feature: its rate is too low, or it lacks a sensor."""
