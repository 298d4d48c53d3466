"""Signals whose features are known, and short ways to analyse them."""

import numpy as np

from feltlab.features import FeatureSettings, extract
from feltlab.signals.recording import KIND_UNITS, Recording, Segment, Stream

SITES = ("F3", "F4", "O1", "O2")


def seconds(duration_s, rate_hz):
    return np.arange(round(duration_s * rate_hz)) / rate_hz


def tone(hz, duration_s, rate_hz=128, amplitude=1.0, phase=0.0):
    return amplitude * np.sin(2 * np.pi * hz * seconds(duration_s, rate_hz) + phase)


def noise(*shape, sd=10.0, seed=0):
    return sd * np.random.default_rng(seed).standard_normal(shape)


def stream(kind, data, rate_hz, channels=None, *, times_s=None, **fields):
    data = np.atleast_2d(data)
    return Stream(
        **{"name": kind, "unit": KIND_UNITS[kind]} | fields,
        kind=kind,
        rate_hz=rate_hz,
        channels=tuple(channels or (f"{kind}{n}" for n in range(len(data)))),
        data=data,
        times_s=np.arange(data.shape[1]) / rate_hz if times_s is None else times_s,
    )


def eeg(data, rate_hz=128, channels=SITES, **fields):
    return stream("eeg", data, rate_hz, channels[: len(data)], **fields)


def without(whole, start_s, stop_s):
    keep = (whole.times_s < start_s) | (whole.times_s >= stop_s)
    fields = {"times_s": whole.times_s[keep], "name": whole.name}
    return stream(whole.kind, whole.data[:, keep], whole.rate_hz, whole.channels, **fields)


def pulse_wave(beats_s, duration_s, rate_hz=64, sizes=None):
    """A steep rise at each beat, a slow fall, and a dicrotic wave."""
    since_s = seconds(duration_s, rate_hz)[:, None] - beats_s
    main = np.exp(-0.5 * ((since_s - 0.05) / np.where(since_s < 0.05, 0.05, 0.16)) ** 2)
    echo = 0.3 * np.exp(-0.5 * ((since_s - 0.38) / 0.06) ** 2)
    return 50 * (main + echo) @ (np.ones(len(beats_s)) if sizes is None else sizes)


def skin_response(onset_s, size_us, duration_s, rate_hz=4):
    since_s = np.maximum(seconds(duration_s, rate_hz) - onset_s, 0)
    shape = np.exp(-since_s / 2) - np.exp(-since_s / 0.7)
    return size_us * shape / shape.max()


def analyse(modality, streams, segments=None, *, unavailable="refuse", call=None, **settings):
    """One modality's table. Segments are `Segment`s or (onset, duration); by default, all."""
    streams = tuple(streams) if isinstance(streams, list) else (streams,)
    segments = [
        given if isinstance(given, Segment) else Segment(str(number), *given)
        for number, given in enumerate(segments or [(0, streams[0].info.stop_s)], 1)
    ]
    settings = FeatureSettings.model_validate({modality: settings, "unavailable": unavailable})
    source = Recording(format="test", streams=streams)
    return extract(source, segments, settings, **call or {})[modality]


def reasons(table):
    return table.windows["rejected"].tolist()
