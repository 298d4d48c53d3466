"""Silence, traces, the server's clock, and the specs that a station refuses."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from feltlab.devices import Chunk, DeviceError, StreamSpec
from feltlab.station import server_clock
from feltlab.station.alarms import Fault, silence, updated_alarms
from feltlab.station.messages import DeviceReport, StreamReport
from feltlab.station.monitor import Monitor
from feltlab.station.server_clock import Exchange, ServerClock
from feltlab.station.specs import check_allowed, short_name


def report(*streams, **fields):
    """Each stream is (kind, rate_hz, quiet_s)."""
    same = {"unit": "", "channels": ("a",), "simulated": False, "samples": 1}
    listed = [StreamReport(name=k, kind=k, rate_hz=r, quiet_s=q, **same) for k, r, q in streams]
    return DeviceReport(**{"state": "recording", **fields}, streams=tuple(listed))


@pytest.mark.parametrize(
    ("device", "is_silent"),
    [
        (report(("eeg", 256, 1.5)), False),
        (report(("eeg", 256, 2.1)), True),
        (report(("eeg", 256, 2.1), ("quality", 2, 0), ("acc", 64, 0)), True),
        (report(("bvp", 64, 0.2), ("temperature", 4, 2.2), ("ibi", 0, 60)), False),
        (report(("bvp", 64, 0.2), ("temperature", 4, 7)), True),
        (report(("temperature", 0.2, 6)), False),
        (report(("markers", 0, 3600)), False),
        (report(("eeg", 256, 60), state="finished"), False),
        (report(("bvp", 64, 60), ("acc", 32, 0), prerecorded=True), False),
    ],
)
def test_what_counts_as_silence(device, is_silent):
    assert (silence(device, age_s=0) is not None) == is_silent


def test_a_recorder_that_stops_reporting_counts_as_silent():
    assert silence(report(("eeg", 256, 0.1)), age_s=2).age_s == pytest.approx(2.1)


def test_a_lasting_fault_is_one_alarm_and_its_return_another():
    alarms = ()
    for now_s, is_on in enumerate([True, True, False, True], 10):
        alarms = updated_alarms(alarms, {"silent": Fault("Quiet.", 2)} if is_on else {}, now_s)
    assert [(alarm.began_s, alarm.ended_s) for alarm in alarms] == [(8, 12), (11, None)]


def test_a_thinned_trace_keeps_a_single_spike_and_shows_missing_values_as_such():
    monitor, values = Monitor(), np.zeros((2, 1000))
    values[0, 500], values[1] = 99, np.nan
    monitor.begin((StreamSpec(name="s", kind="eeg", rate_hz=1000, unit="", channels=("a", "b")),))
    monitor.feed([Chunk("s", np.arange(1000) / 1000, values)], {"s": 100.0})
    (trace,) = monitor.new_traces(101.0)
    assert len(trace.ages_s) == 64
    assert trace.ages_s[trace.highs[0].index(99)] == pytest.approx(0.5, abs=1 / 64)
    assert set(trace.lows[1]) == {None}
    assert monitor.new_traces(101.2) == ()


def burst(at_s, offset_s, delays_s):
    return [
        Exchange(at_s, at_s + out_s + offset_s, at_s + out_s + back_s) for out_s, back_s in delays_s
    ]


@given(st.lists(st.tuples(st.floats(0, 0.2), st.floats(0, 0.2)), max_size=8))
def test_one_quick_way_out_and_one_quick_way_back_fix_the_offset(slow):
    clock = ServerClock()
    clock.measure(burst(50, 1.7e9, [(0.0002, 0.1), *slow, (0.1, 0.0002)]))
    assert clock.offset_s == pytest.approx(1.7e9, abs=0.00011)


def test_a_delayed_burst_is_left_out_and_the_drift_goes_on_while_the_server_is_away(monkeypatch):
    clock, drift = ServerClock(), 80e-6
    for at_s in range(0, 100, 2):
        clock.measure(burst(at_s, 500 + drift * at_s, [(0.0002, 0.0002)]))
    clock.measure(burst(100, 500 + drift * 100, [(0.05, 0.0002)]))
    assert clock.reading.local_s == pytest.approx(98, abs=0.01)
    monkeypatch.setattr(server_clock, "local_clock", lambda: 700.0)
    clock.carry_on()
    assert clock.offset_s == pytest.approx(500 + drift * 700, abs=0.001)


def test_other_sessions_recordings_cannot_be_replayed(tmp_path):
    private = tmp_path / "sessions"
    private.mkdir()
    paths = [private / "1.xdf", tmp_path / "public" / ".." / "sessions" / "1.xdf"]
    if sys.platform != "win32":
        (tmp_path / "link").symlink_to(private)
        paths.append(tmp_path / "link" / "1.xdf")
    for spec in (form.format(p) for p in paths for form in ("replay:{}", 'REPLAY:"{}",start=1')):
        with pytest.raises(DeviceError, match="own folders"):
            check_allowed(spec, [private])
    check_allowed(f"replay:{tmp_path / 'sessions.xdf'}", [private])


def test_a_replayed_file_is_named_without_its_folders():
    assert short_name(r"replay:C:\Users\someone\a.csv,start=3") == "replay:a.csv"
    assert short_name("replay:/home/someone/a.csv") == "replay:a.csv"
