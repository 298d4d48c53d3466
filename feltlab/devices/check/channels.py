"""Flat, railed and noisy channels, mains hum and electrode contact."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from feltlab.devices.check.delivery import Excerpt
from feltlab.devices.check.findings import ChannelQuality, Finding, Grade
from feltlab.devices.check.head_map import head_position

#: Kinds that always move. Temperature, skin conductance or a resting wrist may rightly not.
_LIVELY_KINDS = ("eeg", "eog", "emg", "ecg", "bvp")
_FLAT_UV = 0.1
_RAILED_SHARE = 0.2
_MAINS_UV = 20.0
_NOISY_UV = 100.0
_POOR_CONTACT, _GOOD_CONTACT = 0.5, 0.75
_RESEAT = "Part the hair, wet or gel the electrode, press it to the skin and check its lead."


@dataclass(frozen=True)
class _Test:
    check: str
    problem: str
    fatal: bool
    failing: NDArray[np.bool_]
    when_passed: str
    when_failed: str
    remedy: str


def check_channels(
    excerpt: Excerpt, contacts: Mapping[str, float]
) -> tuple[list[Finding], list[ChannelQuality]]:
    spec = excerpt.spec
    if spec.kind not in (*_LIVELY_KINDS, "eda", "temperature", "acc", "resp") or not spec.rate_hz:
        return [], []
    tests = []
    if spec.kind in _LIVELY_KINDS and len(excerpt.times_s) >= max(8, spec.rate_hz / 2):
        tests += _signal_tests(excerpt)
    if any(name in contacts for name in spec.channels):
        poor = np.array([contacts.get(name, 1.0) < _POOR_CONTACT for name in spec.channels])
        passed, failed = "every electrode has contact", "poor contact at"
        tests.append(_Test("contact", "poor contact", True, poor, passed, failed, _RESEAT))
    qualities = []
    for place, name in enumerate(spec.channels):
        grade, problem = _grade([test for test in tests if test.failing[place]], contacts.get(name))
        if not len(excerpt.times_s):
            grade, problem = "bad", "no data"
        qualities.append(
            ChannelQuality(
                stream=spec.name,
                channel=name,
                kind=spec.kind,
                grade=grade,
                problem=problem,
                contact=contacts.get(name),
                position=head_position(name) if spec.kind == "eeg" else None,
            )
        )
    return [_finding(excerpt, test) for test in tests], qualities


def _grade(failed: list[_Test], contact: float | None) -> tuple[Grade, str]:
    if failed:
        worst = max(failed, key=lambda test: test.fatal)
        return "bad" if worst.fatal else "fair", worst.problem
    if contact is not None and contact < _GOOD_CONTACT:
        return "fair", "poor contact"
    return "good", ""


def _finding(excerpt: Excerpt, test: _Test) -> Finding:
    stream = excerpt.spec.name
    names = tuple(n for n, fails in zip(excerpt.spec.channels, test.failing, strict=True) if fails)
    if not names:
        message = f"{stream}: {test.when_passed}."
        return Finding(check=test.check, passed=True, message=message, stream=stream)
    listed = ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
    return Finding(
        check=test.check,
        passed=False,
        fatal=test.fatal,
        message=f"{stream}: {test.when_failed} {listed}.",
        remedy=test.remedy,
        stream=stream,
        channels=names,
    )


def _signal_tests(excerpt: Excerpt) -> list[_Test]:
    spec = excerpt.spec
    # The bound keeps squares finite, whatever a broken device sends.
    known = np.abs(excerpt.values) < 1e30
    values = np.where(known, excerpt.values, 0.0)
    means = values.sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
    values = np.where(known, values - means, 0.0)
    in_microvolts = spec.unit == "µV"
    still = values.std(axis=1) < _FLAT_UV if in_microvolts else np.ptp(values, axis=1) == 0
    flat = still | (known.mean(axis=1) < 0.5)
    at_limit = (values == values.max(axis=1)[:, None]) | (values == values.min(axis=1)[:, None])
    railed = ~flat & (at_limit.mean(axis=1) > _RAILED_SHARE)
    reseat = "Fit the sensor snugly against the skin." if spec.kind == "bvp" else _RESEAT
    tests = [
        _Test("flat", "flat", True, flat, "no channel is flat", "no signal on", reseat),
        _Test(
            "railed",
            "railed",
            True,
            railed,
            "no channel is railed",
            "the signal sticks at the amplifier's limit on",
            f"{reseat} If many channels do this, check the reference and ground.",
        ),
    ]
    if spec.kind == "eeg" and in_microvolts:
        tests += _noise_tests(values, spec.rate_hz, usable=~(flat | railed))
    return tests


def _noise_tests(
    values: NDArray[np.float64], rate_hz: float, *, usable: NDArray[np.bool_]
) -> list[_Test]:
    window = np.hanning(values.shape[1])
    power = np.abs(np.fft.rfft(values * window)) ** 2 * 2 / (len(window) * (window**2).sum())
    hz = np.fft.rfftfreq(len(window), 1 / rate_hz)
    tests = []
    humming = {}
    for mains_hz in (50, 60):
        away_hz = np.abs(hz - mains_hz)
        line, beside = away_hz <= 1.5, (away_hz > 1.5) & (away_hz <= 6)
        if mains_hz + 1.5 < rate_hz / 2 and line.any() and beside.any():
            # Broadband noise is not hum, so the level beside the line is taken off.
            floor = np.median(power[:, beside], axis=1) * line.sum()
            hum = power[:, line].sum(axis=1) - floor
            humming[mains_hz] = usable & (hum > _MAINS_UV**2) & (hum > 4 * floor)
    if humming:
        mains_hz = max(humming, key=lambda candidate: int(humming[candidate].sum()))
        tests.append(
            _Test(
                "mains",
                "mains noise",
                False,
                humming[mains_hz],
                "mains noise is low",
                f"over {_MAINS_UV:g} µV of {mains_hz} Hz mains noise on",
                "Improve the contact of these electrodes and the reference, and move power "
                "supplies and their cables away.",
            )
        )
    tests.append(
        _Test(
            "amplitude",
            "noisy",
            False,
            usable & (power[:, (hz >= 1) & (hz <= 40)].sum(axis=1) > _NOISY_UV**2),
            "amplitudes are plausible",
            f"over {_NOISY_UV:g} µV, too large for EEG, on",
            "Sit still with a relaxed jaw; if it stays, reseat these electrodes.",
        )
    )
    return tests
