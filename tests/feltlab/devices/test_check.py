import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from feltlab.devices import Chunk, DeviceStatus, StreamSpec
from feltlab.devices.check import CheckResult, check_device
from feltlab.devices.check.head_map import head_position
from feltlab.devices.simulated import synthesize
from feltlab.formats import read_recording

(EEG,), (REST,) = synthesize("sim-eeg", 4, seed=0)
SECONDS = REST.times_s


def check(values=REST.values, keep=slice(None), times_s=SECONDS, **options):
    return check_device([EEG], [Chunk(EEG.name, times_s[keep], values[:, keep])], 4, **options)


def check_one(kind, rate_hz, values, unit=""):
    spec = StreamSpec(name="S", kind=kind, rate_hz=rate_hz, unit=unit, channels=("S",))
    chunk = Chunk("S", np.arange(len(values)) / rate_hz, values[None])
    return check_device([spec], [chunk], len(values) / rate_hz)


def faults(result):
    assert all(finding.remedy for finding in (*result.failures, *result.warnings))
    return {(f.check, f.fatal, *f.channels) for f in result.findings if not f.passed}


def with_t7(wave):
    values = REST.values.copy()
    values[EEG.channels.index("T7")] = wave
    return values


@pytest.mark.parametrize(("every", "passed"), [(30, True), (15, False)])
def test_ninety_five_percent_of_the_samples_must_arrive(every, passed):
    assert check(keep=np.arange(512) % every != 1).passed is passed


@pytest.mark.parametrize("keep", [slice(0), slice(1), slice(400)])
def test_a_stream_that_is_silent_or_stalls_fails(keep):
    assert faults(check(keep=keep)) == {("samples", True)}


def test_channels_without_data_are_graded_so():
    assert {(c.grade, c.problem) for c in check(keep=slice(0)).channels} == {("bad", "no data")}


@pytest.mark.parametrize(
    ("wave", "fault", "grade"),
    [
        (4200.0, ("flat", True), "bad"),
        (np.nan, ("flat", True), "bad"),
        (np.clip(900 * np.sin(9 * SECONDS), -1000, 500), ("railed", True), "bad"),
        (REST.values[0] + 40 * np.sin(2 * np.pi * 50 * SECONDS), ("mains", False), "fair"),
        (REST.values[0] + 40 * np.sin(2 * np.pi * 60.2 * SECONDS), ("mains", False), "fair"),
        (REST.values[0] * 30, ("amplitude", False), "fair"),
    ],
)
def test_a_bad_channel_is_named_with_its_fault(wave, fault, grade):
    result = check(with_t7(wave))
    assert faults(result) == {(*fault, "T7")}
    assert {c.channel: c.grade for c in result.channels if c.grade != "good"} == {"T7": grade}
    assert result.passed is (grade == "fair")


def test_an_offset_a_drift_and_a_little_hum_are_no_fault():
    assert not faults(check(REST.values + 4200 + 50 * SECONDS + 10 * np.sin(314 * SECONDS)))


def test_a_replayed_flaw_only_warns():
    result = check(with_t7(0), status=DeviceStatus(prerecorded=True))
    assert faults(result) == {("flat", False, "T7")}


def test_contact_quality_grades_each_electrode():
    result = check(status=DeviceStatus(contact_quality={"O1": 0.25, "O2": 0.5, "F3": 1.0}))
    assert faults(result) == {("contact", True, "O1")}
    grades = {c.channel: (c.grade, c.contact) for c in result.channels if c.contact is not None}
    assert grades == {"O1": ("bad", 0.25), "O2": ("fair", 0.5), "F3": ("good", 1.0)}
    assert CheckResult.from_json(json.loads(json.dumps(result.to_json()))) == result


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"status": DeviceStatus(battery=0.05)}, {("battery", True)}),
        ({"status": DeviceStatus(battery=0.2)}, {("battery", False)}),
        ({"status": DeviceStatus(foreign_clock=True)}, {("clock", False)}),
        ({"status": DeviceStatus(caution="Two are on; choose one.")}, {("set-up", False)}),
        ({"free_bytes": 230_000_000}, {("disk", True)}),
        ({"free_bytes": 300_000_000, "status": DeviceStatus(battery=0.5)}, set()),
    ],
)
def test_battery_clock_and_disk(options, expected):
    assert faults(check(**options)) == expected


def test_a_wristband_on_the_table_warns():
    noise = np.random.default_rng(0).standard_normal((20, 256))
    for wave in (*noise, np.sin(np.arange(256) / 64 * 2 * np.pi * 5)):
        assert faults(check_one("bvp", 64, wave)) == {("pulse", False)}
    assert faults(check_one("eda", 4, np.zeros(16), "µS")) == {("skin", False)}
    assert faults(check_one("temperature", 4, np.full(16, 21.0), "°C")) == {("skin", False)}
    assert faults(check_one("bvp", 64, np.zeros(256))) >= {("flat", True, "S")}


@pytest.mark.parametrize("patient", ["01", "02"])
def test_the_pulse_agrees_with_a_bedside_monitor(shared_data, patient):
    folder = shared_data / "ppg-ecg-bidmc"
    pulse = read_recording(folder / f"bidmc_{patient}_Signals.csv.gz").stream("bvp")
    monitor = np.genfromtxt(folder / f"bidmc_{patient}_Numerics.csv", delimiter=",", skip_header=1)
    result = check_one("bvp", pulse.rate_hz, pulse.between(10, 14).data[0])
    (message,) = (finding.message for finding in result.findings if finding.check == "pulse")
    assert float(message.split()[-2]) == pytest.approx(monitor[12, 1], abs=5)


def test_markers_and_slow_derived_streams_may_be_quiet():
    heart = replace(EEG, name="HR", kind="hr", rate_hz=4, channels=("HR",))
    assert check_device([EEG, heart, StreamSpec.for_markers("Tags")], [REST], 4).passed


@given(
    st.sampled_from(["eeg", "bvp", "eda", "acc", "quality"]),
    st.sampled_from([0.5, 4, 16, 128]),
    arrays(np.float64, st.integers(0, 600)),
)
def test_any_samples_give_a_verdict_that_is_json(kind, rate_hz, values):
    result = check_one(kind, rate_hz, values, "µS" if kind == "eda" else "µV")
    assert json.loads(json.dumps(result.to_json(), allow_nan=False))["passed"] is result.passed


def test_the_head_map_agrees_with_mne():
    import mne

    known = mne.channels.make_standard_montage("spherical_1010").get_positions()["ch_pos"]
    assert len(known) > 60
    for name, (x, y, z) in known.items():
        radius = np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
        expected = radius * np.array([x, y]) / (np.hypot(x, y) or 1)
        assert head_position(name) == pytest.approx(tuple(expected), abs=0.05), name
    assert head_position("Ch1") is None


def test_the_command_exits_with_1_and_the_remedy(feltlab, monkeypatch):
    monkeypatch.setattr("feltlab.devices.check.CHECK_S", 0.7)
    failed = feltlab("devices", "--check", "sim-eeg:flat=T7+O1")
    assert failed.status == 1
    assert "FAILED   Simulated EEG: no signal on T7, O1. Part the hair" in failed.out
    assert feltlab("devices", "--check", "sim-eeg", "--json").json["passed"]
