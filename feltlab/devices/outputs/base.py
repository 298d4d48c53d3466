"""What every marker output offers."""

from abc import ABC, abstractmethod
from typing import ClassVar

from feltlab.devices.base import Marker


class MarkerOutput(ABC):
    """Built from the text after the colon in its spec. Faults are `DeviceError`s."""

    description: ClassVar[str]

    def __init__(self, argument: str = "") -> None:
        self.argument = argument

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def send(self, marker: Marker) -> None:
        """`marker.time_s` is on `local_clock()`. After a fault, the next call tries afresh."""

    @abstractmethod
    def close(self) -> None:
        """Safe to call twice, and after a failed `open`."""
