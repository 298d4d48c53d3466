"""Tables of samples from no program in particular."""

import numpy as np
import pytest

from feltlab import FeltlabError, read
from tests.support.recordings import START_UNIX_S, noise, write_rows

DATA = noise(2, 300)


def table(tmp_path, time_name, stamp, names=("Fp1", "Cz")):
    rows = [(stamp(n / 100), *values) for n, values in enumerate(DATA.T)]
    return write_rows(tmp_path / "t.csv", (time_name, *names), *rows, separator=";")


@pytest.mark.parametrize(
    ("name", "stamp", "start_unix_s"),
    [
        ("Time [s]", lambda s: f"{s:.2f}", None),
        ("t", lambda s: f"{s + 5:.2f}".replace(".", ","), None),
        ("time", lambda s: round(s * 1e3), None),
        ("time_us", lambda s: 10**9 + round(s * 1e6), None),
        ("timestamp", lambda s: f"{START_UNIX_S + s:.3f}", START_UNIX_S),
        ("Unix time", lambda s: START_UNIX_S * 1000 + round(s * 1e3), START_UNIX_S),
        ("epoch_ns", lambda s: START_UNIX_S * 10**9 + round(s * 1e9), START_UNIX_S),
        ("when", lambda s: f"2023-11-14T23:13:{20 + s:06.3f}+01:00", START_UNIX_S),
        ("Zeit", lambda s: f"14.11.2023 22:13:{20 + s:06.3f}".replace("20.", "20,"), START_UNIX_S),
        ("date", lambda s: f"Nov 14, 2023 10:13:{20 + s:06.3f} PM", START_UNIX_S),
        ("date", lambda s: f"01/02/2023 10:13:{20 + s:06.3f}", None),
        ("TIME", lambda s: f"23:59:{59 + s:06.3f}" if s < 1 else f"00:00:{s - 1:06.3f}", None),
        ("time", lambda s: f"{25569 + (START_UNIX_S + s) / 86400:.11f}", START_UNIX_S),
    ],
)
def test_any_spelling_of_time_gives_the_same_stream(tmp_path, name, stamp, start_unix_s):
    recording = read(table(tmp_path, name, stamp))
    (eeg,) = recording.streams
    assert (eeg.kind, eeg.rate_hz, eeg.channels) == ("eeg", 100, ("Fp1", "Cz"))
    np.testing.assert_array_equal(eeg.data, DATA)
    np.testing.assert_allclose(eeg.times_s, np.arange(300) / 100, atol=1e-5)
    assert recording.start_unix_s == pytest.approx(start_unix_s, abs=1e-3)


@pytest.mark.parametrize("stamp", [lambda s: "1.72243E+12", lambda s: "14.11.2023 22:13"])
def test_times_that_excel_rounded_are_refused(tmp_path, stamp):
    with pytest.raises(FeltlabError, match=r"t\.csv, row 2: .*rounded.*Excel"):
        read(table(tmp_path, "timestamp", stamp))


@pytest.mark.parametrize("stamp", [lambda s: 9 - s, lambda s: round(s * 100) ** 3 % 997 / 100])
def test_rows_that_were_sorted_some_other_way_are_refused(tmp_path, stamp):
    with pytest.raises(FeltlabError, match="not in order of time"):
        read(table(tmp_path, "time [s]", stamp))


def test_an_electrode_without_values_is_reported(tmp_path):
    recording = read(table(tmp_path, "time [s]", str, names=("Fp1", "Cz", "O1")))
    assert recording.streams[0].channels == ("Fp1", "Cz")
    assert "no values: O1" in recording.warnings[0]


def test_a_count_is_no_time_without_a_rate(tmp_path):
    path = table(tmp_path, "time", lambda s: round(s * 100))
    with pytest.raises(FeltlabError, match="rises by 1"):
        read(path)
    assert read(path, rate_hz=64).streams[0].times_s[64] == 1


def test_the_rate_comes_from_the_user_or_a_title_line(tmp_path):
    path = write_rows(tmp_path / "s1_eeg.txt", *DATA.T, separator="  ")
    with pytest.raises(FeltlabError, match="no sampling rate"):
        read(path)
    np.testing.assert_array_equal(read(path, rate_hz=50).stream("eeg").data, DATA)
    titled = write_rows(
        tmp_path / "t.csv", "# Sampling rate: 250 Hz", "ECG (uV),skin temp (°F)", "500,212", "0,32"
    )
    ecg, temperature = read(titled).streams
    assert (ecg.rate_hz, ecg.unit, ecg.data.tolist()) == (250, "mV", [[0.5, 0]])
    np.testing.assert_allclose(temperature.data, [[100, 0]], atol=1e-9)


def test_eeg_in_volts_is_noticed(tmp_path):
    recording = read(write_rows(tmp_path / "t.csv", "Fp1,Cz", *DATA.T * 1e-6), rate_hz=100)
    np.testing.assert_allclose(recording.streams[0].data, DATA)
    assert "volts" in recording.warnings[0]


def test_sparse_columns_markers_and_states(tmp_path):
    rows = [
        (
            n / 100,
            n,
            DATA[0, n],
            "" if n % 25 else 2.5,
            "go" * (n == 50),
            "rest" if n < 200 else "task",
        )
        for n in range(300)
    ]
    recording = read(write_rows(tmp_path / "t.csv", "time,counter,Cz,EDA,MARK,state", *rows))
    found = [(s.kind, s.rate_hz, s.samples) for s in recording.streams]
    assert found == [("eeg", 100, 300), ("eda", 4, 12), ("other", 100, 300)]
    events = [(e.onset_s, e.label, e.duration_s) for e in recording.events]
    assert events == [(0, "rest", 2), (0.5, "go", 0), (2, "task", 1)]


def test_sensors_side_by_side_keep_their_own_clocks(tmp_path):
    rows = [(n / 100, 0, 1, 2, 0.5 + n / 50, 3, 4, 5) for n in range(100)]
    path = write_rows(tmp_path / "t.csv", "Left ankle,,,,Trunk,,,", "Time,X,Y,Z,Time,X,Y,Z", *rows)
    found = [(s.name, s.kind, s.rate_hz, s.times_s[0], s.data[0, 0]) for s in read(path).streams]
    assert found == [("Left ankle", "acc", 100, 0, 0), ("Trunk", "acc", 50, 0.5, 3)]


def test_a_bad_cell_is_named_and_a_missing_one_is_reported(tmp_path):
    rows = [[n / 100, *values] for n, values in enumerate(DATA.T)]
    rows[10][2] = ""
    recording = read(write_rows(tmp_path / "t.csv", "time,Fp1,Cz", *rows))
    assert np.isnan(recording.streams[0].data).sum() == 1
    assert "Cz in t.csv lacks 1" in recording.warnings[0]
    rows[10][2] = "#DIV/0!"
    with pytest.raises(FeltlabError, match=r"t\.csv, row 12: '#DIV/0!' under 'Cz'"):
        read(write_rows(tmp_path / "t.csv", "time,Fp1,Cz", *rows))
