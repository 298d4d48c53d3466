"""EEGLAB data sets, continuous or epoched, with their samples inside or in a .fdt file."""

from pathlib import Path
from typing import Any

import numpy as np

from feltlab.errors import FeltlabError
from feltlab.files.input_file import InputFile
from feltlab.formats.assembly import Signal, build_streams, code_text
from feltlab.formats.base import Format
from feltlab.formats.matlab import load_variables, scalar, struct_rows, variable_names
from feltlab.signals.channels import describe_channels, kind_of
from feltlab.signals.recording import Event, Floats, Recording

#: Epochs were cut from different moments, so a gap is put between them.
_EPOCH_GAP_S = 1.0


def _detect(file: InputFile) -> bool:
    names = variable_names(file)
    return "EEG" in names or {"srate", "nbchan", "data"} <= names


def _fields(file: InputFile) -> dict[str, Any]:
    variables = load_variables(file)
    fields = variables.get("EEG", variables)
    if not isinstance(fields, dict) or not all(scalar(fields.get(k)) for k in ("srate", "nbchan")):
        raise FeltlabError(f"{file.name} is not a whole EEGLAB data set; save it again in EEGLAB.")
    return fields


def _data_file(file: InputFile, fields: dict[str, Any]) -> InputFile | None:
    if not isinstance(fields["data"], str):
        return None
    found = file.sibling(fields["data"]) or file.sibling(Path(file.plain_name).stem + ".fdt")
    if found is None:
        raise FeltlabError(
            f"{file.name} needs its data file, {fields['data'][:80]!r}; put that beside it."
        )
    return found


def _samples(file: InputFile, fields: dict[str, Any], warnings: list[str]) -> Floats:
    count = int(fields["nbchan"])
    source = _data_file(file, fields)
    if source is None:
        return np.asarray(fields["data"]).reshape(count, -1, order="F")
    content = source.read()[0]
    samples = len(content) // (4 * count)
    values = np.frombuffer(content, "<f4", samples * count)
    declared = int(fields["pnts"]) * int(scalar(fields.get("trials")) or 1)
    by_channel = source.plain_name.lower().endswith(".dat")
    if samples > declared or (by_channel and samples < declared):
        raise FeltlabError(f"{source.name} has the wrong size for {file.name}; copy both again.")
    if samples < declared:
        warnings.append(
            f"{source.name} is cut short: {samples:,} of {declared:,} samples are whole."
        )
    return values.reshape(count, samples, order="C" if by_channel else "F")


def _read(file: InputFile, _rate_hz: float | None) -> Recording:
    fields = _fields(file)
    warnings: list[str] = []
    data, rate_hz = _samples(file, fields, warnings), abs(float(fields["srate"]))
    epoched = (scalar(fields.get("trials")) or 1) > 1
    per_epoch = int(fields["pnts"]) if epoched else data.shape[1] + 1

    def time_s(sample: Any) -> Any:
        return (
            sample / rate_hz + np.maximum(0, (sample + 0.5) // per_epoch) * _EPOCH_GAP_S * epoched
        )

    places = struct_rows(fields.get("chanlocs"))
    places = places if len(places) == len(data) else [{}] * len(data)
    names = [_text(place.get("labels")) or f"Ch{n}" for n, place in enumerate(places, 1)]
    types = [_text(place.get("type")) for place in places]
    kinds = ["other" if kind.lower() == "misc" else kind_of(kind) or "eeg" for kind in types]
    voltages = [
        (kind_of(n) or k) in ("eeg", "eog", "emg", "ecg") for n, k in zip(names, kinds, strict=True)
    ]
    channels = describe_channels(names, ["µV" * voltage for voltage in voltages], kinds)
    times_s = time_s(np.arange(data.shape[1]))
    signals = [
        Signal(c, values, times_s, rate_hz) for c, values in zip(channels, data, strict=True)
    ]
    events = []
    for event in struct_rows(fields.get("event")):
        if (latency := scalar(event.get("latency"))) is not None:
            label = _text(event.get("type"))
            # A boundary's duration is that of the data that was cut out there.
            lasts = 0 if label == "boundary" else scalar(event.get("duration")) or 0
            events.append(Event(float(time_s(latency - 1)), label, lasts / rate_hz * (lasts > 1)))
    if splices := sum(event.label == "boundary" and event.onset_s > 0 for event in events):
        warnings.append(f"{file.name} was cut in {splices} places, marked boundary.")
    if epoched:
        warnings.append(f"{file.name} holds epochs; they follow one another with 1 s between them.")
    return Recording(
        format="eeglab",
        streams=build_streams(signals),
        events=tuple(events),
        warnings=tuple(warnings),
    )


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    number = scalar(value)
    return "" if number is None else code_text(number)


def _companions(file: InputFile) -> list[Path]:
    return [found.path] if (found := _data_file(file, _fields(file))) else []


EEGLAB = Format(
    description="EEGLAB (.set, with its .fdt if it has one)",
    detect=_detect,
    read=_read,
    companions=_companions,
)
