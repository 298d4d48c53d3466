"""Protocols as validated YAML, and the schedule that one of them gives a session."""

from feltlab.protocols.document import ProtocolError, parse_protocol, protocol_yaml
from feltlab.protocols.presets import PRESET_NAMES, load_preset, preset_yaml
from feltlab.protocols.protocol import Protocol
from feltlab.protocols.schedule import Schedule, ScheduledStep
from feltlab.protocols.scheduling import build_schedule
from feltlab.protocols.shortening import shortened

__all__ = [
    "PRESET_NAMES",
    "Protocol",
    "ProtocolError",
    "Schedule",
    "ScheduledStep",
    "build_schedule",
    "load_preset",
    "parse_protocol",
    "preset_yaml",
    "protocol_yaml",
    "shortened",
]
