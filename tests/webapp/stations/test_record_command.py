"""`feltlab record`, and the refusals of `feltlab station`."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from feltlab.formats import read_recording
from tests.support.stations import make_station, read_stream
from tests.support.waiting import wait_until


def test_a_replay_is_recorded_exactly_on_unix_time_and_ends_by_itself(feltlab, tmp_path):
    values = np.random.default_rng(0).normal(0, 30, (128, 4)).round(3)
    source, out = tmp_path / "muse.csv", tmp_path / "new folder" / "out.xdf"
    rows = np.c_[1.5e9 + np.arange(128) / 256, values]
    np.savetxt(source, rows, "%.6f", ",", header="timestamps,TP9,AF7,AF8,TP10", comments="")
    began_s = time.time()
    (stream,) = feltlab("record", "--device", f"replay:{source}", "--out", out, "--json").json[
        "streams"
    ]
    recorded = read_stream(out, stream["name"])
    np.testing.assert_array_equal(recorded["time_series"], read_recording(source).streams[0].data.T)
    assert began_s < recorded["time_stamps"][0] < time.time()
    assert (stream["samples"], stream["simulated"]) == (128, True)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_closes_the_file(tmp_path):
    out = tmp_path / "out.xdf"
    command = [sys.executable, "-m", "webapp.cli", "record", "--device", "sim-eeg", "--out", out]
    with subprocess.Popen(command) as process:
        wait_until(lambda: out.exists() and out.stat().st_size > 5000)
        process.send_signal(signal.SIGINT)
    stream = read_stream(out, "Simulated EEG")
    assert process.returncode == 0
    assert stream["footer"]["info"]["sample_count"] == [str(len(stream["time_stamps"]))]


@pytest.mark.parametrize(
    ("device", "name", "seconds", "cause"),
    [
        ("sim-eeg", "old.xdf", 1, "never replaced"),
        ("sim-eeg", "new.csv", 1, "does not end in .xdf"),
        ("sim-eeg", "new.xdf", "nan", "above 0"),
        ("toaster", "new.xdf", 1, "no device named"),
        ("replay:missing.csv", "new.xdf", 1, "missing.csv"),
    ],
)
def test_a_refusal_is_one_line_and_touches_no_file(feltlab, tmp_path, device, name, seconds, cause):
    (tmp_path / "old.xdf").write_bytes(b"precious")
    outcome = feltlab("record", "--device", device, "--out", tmp_path / name, "--seconds", seconds)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"old.xdf": b"precious"}


def test_a_station_that_cannot_work_says_why_in_one_line(feltlab, live_url, tmp_path):
    _, token = make_station()
    (tmp_path / "file").touch()
    for server, given, folder, cause in [
        (live_url, "0" * 48, "a", "unknown or revoked"),
        (live_url, "tök en", "a", "not a station token"),
        (live_url.removeprefix("http://"), token, "a", "not a web address"),
        (live_url, token, "file/a", "another --folder"),
    ]:
        outcome = feltlab(
            "station", "--server", server, "--token", given, "--folder", tmp_path / folder
        )
        assert (outcome.status, outcome.err.count("\n")) == (2, 1)
        assert cause in outcome.err
        assert given not in outcome.err
