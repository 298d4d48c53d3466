"""Pulse beats against the ECG, and against a wristband's own intervals, beside NeuroKit2."""

from pathlib import Path
from typing import Any

import neurokit2 as nk
import numpy as np
import pandas as pd

from benchmarks.support.reference_data import reference_data
from feltlab.formats import read_recording
from feltlab.signals.beats import ecg_beats, pulse_beats
from feltlab.signals.recording import Floats, Stream
from feltlab.signals.windows import Indices, Times

BEAT_TOLERANCE_S = 0.15
INTERVAL_TOLERANCE_S = 0.05
_BEDSIDE_HZ = 125


def run(arguments: list[str]) -> dict[str, Any]:
    bedside = {
        path.name.split("_")[1]: _bedside_counts(path)
        for path in sorted(reference_data("ppg-ecg-bidmc").glob("*_Signals.csv.gz"))
    }
    totals = {
        name: np.sum([record[name] for record in bedside.values()], axis=0)
        for name in ("feltlab", "neurokit2", "ecg")
    }
    people = [
        _wrist_errors(path) for path in sorted(reference_data("e4-stress-predict").glob("*.zip"))
    ]
    wrist = {
        name: _agreement(np.concatenate([errors_s[name] for errors_s in people]))
        for name in ("feltlab", "neurokit2")
    }
    ahead = [
        _agreement(p["feltlab"])["agreement"] >= _agreement(p["neurokit2"])["agreement"]
        for p in people
    ]
    f1 = _f1(totals["feltlab"])
    return {
        "f1": f1,
        "target_f1": 0.98,
        "neurokit2_f1": _f1(totals["neurokit2"]),
        "f1_by_record": {
            name: round(_f1(counts["feltlab"]), 4) for name, counts in bedside.items()
        },
        "ecg_detector_f1": _f1(totals["ecg"]),
        "e4": {
            "people": len(people),
            "device_intervals": sum(len(errors_s["feltlab"]) for errors_s in people),
            **wrist,
            "people_at_least_as_good": sum(ahead),
        },
        "met": f1 >= 0.98 and wrist["feltlab"]["agreement"] >= wrist["neurokit2"]["agreement"],
    }


def _peer_beats(wave: Floats, rate_hz: float) -> Times:
    cleaned = nk.ppg_clean(wave, sampling_rate=round(rate_hz))
    return np.asarray(
        nk.ppg_findpeaks(cleaned, sampling_rate=round(rate_hz))["PPG_Peaks"] / rate_hz
    )


def _bedside_counts(path: Path) -> dict[str, Indices]:
    """The reference is NeuroKit2's R peaks, so Feltlab is not judged by its own ECG detector."""
    table = pd.read_csv(path, skipinitialspace=True)
    wave, ecg = table["PLETH"].to_numpy(), table["II"].to_numpy()
    cleaned = nk.ecg_clean(ecg, sampling_rate=_BEDSIDE_HZ)
    true_s = nk.ecg_findpeaks(cleaned, sampling_rate=_BEDSIDE_HZ)["ECG_R_Peaks"] / _BEDSIDE_HZ
    found = {
        "feltlab": pulse_beats(wave, _BEDSIDE_HZ).times_s,
        "neurokit2": _peer_beats(wave, _BEDSIDE_HZ),
        "ecg": ecg_beats(ecg, _BEDSIDE_HZ).times_s,
    }
    return {name: match_counts(times_s, true_s) for name, times_s in found.items()}


def match_counts(found_s: Times, true_s: Times) -> Indices:
    """Matched, found and true beats, at the one delay of the pulse that matches most."""
    matched = 0
    for delay_s in np.arange(-0.2, 1.2, 0.02):
        nearest = _nearest(found_s - delay_s, true_s)
        close = np.abs(found_s[nearest] - delay_s - true_s) <= BEAT_TOLERANCE_S
        matched = max(matched, len(np.unique(nearest[close])))
    return np.array([matched, len(found_s), len(true_s)])


def _f1(counts: Indices) -> float:
    return float(2 * counts[0] / (counts[1] + counts[2]))


def _wrist_errors(path: Path) -> dict[str, Times]:
    recording = read_recording(path)
    wave, own = recording.stream("bvp"), recording.stream("ibi")
    found = {
        "feltlab": pulse_beats(wave.data[0], wave.rate_hz).times_s,
        "neurokit2": _peer_beats(wave.data[0], wave.rate_hz),
    }
    return {name: _interval_errors(wave.times_s[0] + at_s, own) for name, at_s in found.items()}


def _interval_errors(beats_s: Times, own: Stream) -> Times:
    """For each of the device's intervals, the error of the detector's interval that ends nearest.

    Detectors time different points of the wave, so each gets the one shift that suits it best.
    """
    ends_s, lengths_s = beats_s[1:], np.diff(beats_s)
    errors = [
        np.abs(lengths_s[_nearest(ends_s, own.times_s + shift_s)] - own.data[0])
        for shift_s in np.arange(-1.0, 1.01, 0.1)
    ]
    return np.asarray(max(errors, key=lambda errors_s: np.sum(errors_s <= INTERVAL_TOLERANCE_S)))


def _agreement(errors_s: Times) -> dict[str, float]:
    return {
        "agreement": float(np.mean(errors_s <= INTERVAL_TOLERANCE_S)),
        "mean_error_ms": float(1000 * errors_s.mean()),
        "median_error_ms": float(1000 * np.median(errors_s)),
    }


def _nearest(sorted_s: Times, to_s: Times) -> Indices:
    return np.searchsorted((sorted_s[1:] + sorted_s[:-1]) / 2, to_s)
