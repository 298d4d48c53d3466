"""What an LSL stream's metadata says of its channels."""

import re
from typing import Any

from feltlab.signals.channels import MARKER, Channel, convert, describe_channels, kind_of

#: MNE-LSL writes a voltage's unit as its power of ten.
_POWERS = {"0": "V", "-3": "mV", "-6": "µV"}
_VOLTAGES = ("eeg", "eog", "emg", "ecg")


def declared_kind(declared: str) -> str:
    """The kind that an LSL content type means; empty if it is not known."""
    if re.fullmatch("(?i)misc|aux", declared):
        return "other"
    return "eeg" if declared.casefold() == "exg" else kind_of(declared)


def describe(info: Any, kind: str, *, force_kind: bool, unit: str) -> list[Channel]:
    """The channels of a stream of this `kind`. A `unit` replaces those of its own kind."""
    names, units, kinds = [], [], []
    element = info.desc().child("channels").child("channel")
    for number in range(1, info.channel_count() + 1):
        names.append(_text(element, "label") or _text(element, "name") or f"Ch{number}")
        kinds.append(kind if force_kind else declared_kind(_text(element, "type")) or kind)
        own = unit if unit and kinds[-1] == kind else _text(element, "unit")
        units.append(_POWERS.get(own, own) if kinds[-1] in _VOLTAGES else own)
        element = element.next_sibling("channel")
    if force_kind or kind == MARKER:
        return [convert(name, kind, own) for name, own in zip(names, units, strict=True)]
    return describe_channels(names, units, kinds)


def _text(element: Any, tag: str) -> str:
    try:
        return str(element.child_value(tag)).strip()
    except UnicodeDecodeError as error:
        # Senders on Windows write µV in their own code page.
        return bytes(error.object).decode("cp1252", errors="replace").strip()
