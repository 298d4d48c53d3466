"""DEAP's preprocessed files, one per participant: sNN.dat or sNN.mat."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from feltlab.errors import FeltlabError
from feltlab.files.input_file import InputFile
from feltlab.formats.assembly import Signal, build_streams, even_times_s
from feltlab.formats.base import Format, RatedSession, RatedTrial
from feltlab.formats.matlab import load_variables, variable_names
from feltlab.formats.pickled_arrays import NotArrays, read_arrays
from feltlab.signals.channels import Channel
from feltlab.signals.recording import Event, Recording

_RATE_HZ = 128.0
_BASELINE_S = 3.0
_PAUSE_S = 5.0
_SCALES = ("valence", "arousal", "dominance", "liking")
_SITES = (
    "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz "
    "Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2"
)
#: The preprocessed files state no units for the last four.
_CHANNELS = (
    *(Channel(site, "eeg", "µV") for site in _SITES.split()),
    *(Channel(name, name[1:].lower(), "µV") for name in ("hEOG", "vEOG", "zEMG", "tEMG")),
    Channel("GSR", "eda", "a.u."),
    Channel("Respiration", "resp"),
    Channel("Plethysmograph", "bvp"),
    Channel("Temperature", "temperature", "a.u."),
)


def _is_pickle(file: InputFile) -> bool:
    return bool(re.match(rb"\x80[\x02-\x05]|\(dp\d", file.head))


def _session(file: InputFile) -> RatedSession:
    try:
        arrays = read_arrays(file.read()[0]) if _is_pickle(file) else load_variables(file)
        data, ratings = np.asarray(arrays["data"]), np.atleast_2d(arrays["labels"])
    except (NotArrays, KeyError) as error:
        raise FeltlabError(
            f"{file.name} is a pickle, but not of DEAP's plain arrays, and others can run code; "
            "save the recording as EDF or CSV."
        ) from error
    data = data[None] if data.ndim == 2 else data
    fits = data.ndim == 3 and data.shape[1] in (32, 40) and ratings.shape == (len(data), 4)
    if not fits or data.shape[2] <= _BASELINE_S * _RATE_HZ:
        raise FeltlabError(
            f"{file.name} is not laid out like DEAP (trials × 40 channels × samples, with 4 "
            f"ratings each): its data has the shape {data.shape}; save it as EDF or CSV."
        )
    length_s = data.shape[2] / _RATE_HZ
    starts_s = [n * (np.ceil(length_s).item() + _PAUSE_S) for n in range(len(data))]
    times_s = np.concatenate([even_times_s(data.shape[2], _RATE_HZ, at_s) for at_s in starts_s])
    signals = [
        Signal(channel, data[:, at].ravel(), times_s, _RATE_HZ)
        for at, channel in enumerate(_CHANNELS[: data.shape[1]])
    ]
    trials = tuple(
        RatedTrial(
            onset_s=start_s + _BASELINE_S,
            duration_s=length_s - _BASELINE_S,
            stimulus=f"video {number}",
            baseline_s=(start_s, start_s + _BASELINE_S),
            ratings=dict(zip(_SCALES, map(float, rated), strict=True)),
            scales=dict.fromkeys(_SCALES, (1.0, 9.0)),
        )
        for number, (start_s, rated) in enumerate(zip(starts_s, ratings, strict=True), 1)
    )
    recording = Recording(
        format="deap",
        streams=build_streams(signals),
        events=tuple(Event(t.onset_s, t.stimulus, t.duration_s) for t in trials),
        warnings=("DEAP's trials are in the order of its videos, not the order of viewing.",),
    )
    return RatedSession(participant=Path(file.plain_name).stem, recording=recording, trials=trials)


def _sessions(file: InputFile) -> Iterator[RatedSession]:
    yield _session(file)


DEAP = Format(
    description="DEAP, preprocessed (.dat or .mat)",
    detect=lambda file: _is_pickle(file) or {"data", "labels"} <= variable_names(file),
    read=lambda file, _rate_hz: _session(file).recording,
    sessions=_sessions,
)
