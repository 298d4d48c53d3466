"""Every public recording against the values in its folder's SOURCE.txt."""

import re
from collections import Counter

import numpy as np
import pytest

from feltlab import FeltlabError, read


def listed(folder, pattern):
    """(path, the line of values below its name) for the files that match."""
    text = (folder / "SOURCE.txt").read_text("utf-8")
    entries = re.findall(r"^- (.+?)  <- .*\n    (.*)", text, re.MULTILINE)
    found = [(folder / name, line) for name, line in entries if re.search(pattern, name)]
    assert found
    return found


def number(pattern, line):
    return float(re.search(pattern, line)[1])


def channels(recording):
    """(rate, samples) of every channel."""
    return Counter((s.rate_hz, s.samples) for s in recording.streams for _ in s.channels)


@pytest.mark.parametrize(
    "folder", ["fmt-edf-bdf", "fmt-brainvision", "fmt-eeglab", "eeg-dasps-sam"]
)
def test_eeg_files_have_their_channels_rates_samples_and_events(shared_data, folder):
    for path, line in listed(shared_data / folder, r"\.(edf|bdf|vhdr|set)"):
        recording = read(path)
        found = channels(recording)
        assert found.total() == number(r"(\d+) ch,", line), path.name
        assert max(found) == (number(r"(\d+) Hz", line), number(r"(\d+) samples", line)), path.name
        events = sum(map(int, re.findall(r"(?:annotations|stim events) (\d+)", line)))
        # MNE, which made the list, does not take a channel named DTRIG for triggers.
        has_unlisted = any("DTRIG" in name for s in recording.streams for name in s.channels)
        assert len(recording.events) > events if has_unlisted else len(recording.events) == events


def test_edf_samples_equal_those_that_mne_reads(shared_data):
    import mne

    for name in ("eeglab_test.edf", "mne_test.bdf"):
        path = shared_data / "fmt-edf-bdf" / name
        expected = mne.io.read_raw(path, verbose="error").get_data()[:3] * 1e6
        np.testing.assert_allclose(read(path).stream("eeg").data[:3], expected, atol=1e-6)


def test_eeglab_samples_and_events_equal_those_that_mne_reads(shared_data):
    import mne

    path = shared_data / "fmt-eeglab" / "eeglab_data.set"
    raw, recording = mne.io.read_raw_eeglab(path, verbose="error"), read(path)
    eeg = recording.stream("eeg")
    np.testing.assert_allclose(
        eeg.data[eeg.channels.index("Cz")], raw.get_data("Cz")[0] * 1e6, 1e-6
    )
    np.testing.assert_allclose(
        [e.onset_s for e in recording.events], raw.annotations.onset, atol=1e-5
    )


def test_emotiv_edf_channels_come_out_on_one_scale(shared_data):
    for path in sorted((shared_data / "eeg-dasps-sam").glob("*.edf.gz")):
        recording = read(path)
        eeg = recording.stream("eeg")
        levels = np.median(eeg.data, axis=1)
        assert len(eeg.channels) == 14
        steps = np.median(np.abs(np.diff(eeg.data)), axis=1)
        assert levels.max() / levels.min() < 1.05
        assert 0.5 < np.median(steps[1::2]) / np.median(steps[::2]) < 2
        assert "repaired" in recording.warnings[0]


def test_biopac_files_keep_each_channel_at_its_rate(shared_data):
    for path, line in listed(shared_data / "fmt-biopac", r"\.acq"):
        recording = read(path)
        pairs = re.findall(r"(\d+)@([\d.]+)", line)
        assert channels(recording) == Counter((float(rate), int(n)) for n, rate in pairs)
        assert len(recording.events) == number(r"markers (\d+)", line)


def test_e4_exports(shared_data):
    files = listed(shared_data / "fmt-e4", "zip") + listed(
        shared_data / "e4-stress-predict", "0[12].zip"
    )
    for path, line in files:
        recording = read(path)
        for name, samples, rate in re.findall(r"([A-Z]+) (\d+)(?:@(\d+))?", line):
            stream = recording.stream(name)
            assert (stream.samples, stream.rate_hz) == (int(samples), int(rate or 0))
        assert recording.start_unix_s == number(r"start ([\d.]+)", line)
        assert len(recording.events) == number(r"csv (\d+)", line)
    folder = read(shared_data / "fmt-e4" / "devicely")
    for path, line in listed(shared_data / "fmt-e4", "devicely/[A-Z]"):
        assert folder.stream(path.stem).samples == number(r" (\d+)", line)


def test_xdf_files_agree_with_pyxdf(shared_data):
    import pyxdf

    for path, _ in listed(shared_data / "fmt-xdf", r"\.xdf"):
        recording, streams = read(path), pyxdf.load_xdf(path)[0]
        texts = [s for s in streams if s["info"]["channel_format"] == ["string"]]
        zero_s = min(s["time_stamps"][0] for s in streams if len(s["time_stamps"]))
        stamps_s = sorted(stamp - zero_s for s in texts for stamp in s["time_stamps"])
        np.testing.assert_allclose([e.onset_s for e in recording.events], stamps_s, atol=0.25)
        signals = [s for s in streams if not any(s is text for text in texts)]
        assert channels(recording).total() == sum(s["time_series"].shape[1] for s in signals)
        for expected in (s for s in signals if len(s["time_stamps"])):
            first = expected["time_series"][:, 0]
            (stream,) = [s for s in recording.streams if np.array_equal(s.data[0], first)]
            assert stream.rate_hz == pytest.approx(expected["info"]["effective_srate"], rel=0.005)


def test_muse_files_keep_their_gaps(shared_data):
    files = listed(shared_data / "eeg-muse-mental-state", "[bd]-[rc].*-2.csv") + listed(
        shared_data / "fmt-muse", "lsl"
    )
    for path, line in files:
        eeg = read(path).stream("eeg")
        assert (eeg.samples, eeg.rate_hz, len(eeg.channels)) == (
            number(r"(\d+) rows", line),
            256,
            4,
        )
        assert eeg.times_s[-1] == pytest.approx(number(r"span ([\d.]+)", line), abs=0.06)
        assert len(eeg.runs()) - 1 == number(r"gaps>0.1s (\d+)", line)


def test_mind_monitor_at_one_row_a_second_is_not_eeg(shared_data):
    ((path, line),) = listed(shared_data / "fmt-muse", "mindmonitor")
    recording = read(path)
    assert {s.samples for s in recording.streams} == {number(r"(\d+) rows", line)}
    assert "eeg" not in {s.kind for s in recording.streams}
    assert "too few to use as EEG" in recording.warnings[0]


def test_openbci_layouts_agree(shared_data):
    files = listed(shared_data / "fmt-openbci", "")
    streams = [read(path).stream("eeg") for path, _ in files]
    for stream, (_, line) in zip(streams, files, strict=True):
        assert (stream.samples, stream.rate_hz) == (number(r"(\d+) rows", line), 250)
    np.testing.assert_array_equal(streams[1].data, streams[2].data)
    np.testing.assert_allclose(streams[1].times_s, streams[2].times_s)


def test_emotibit_has_every_data_point(shared_data):
    for path, line in listed(shared_data / "fmt-emotibit", ""):
        counts = {tag: int(n) for tag, n in re.findall(r"'(..)': (\d+)", line)}
        recording = read(path)
        found = {name: s.samples for s in recording.streams for name in s.channels}
        assert found == {tag: counts[tag] for tag in found}
        rates_hz = [recording.stream(kind).rate_hz for kind in ("bvp", "eda", "temperature", "acc")]
        assert rates_hz == [25, 15, 7.5, 25]


def test_emotivpro_gives_eeg_or_says_why_not(shared_data):
    (cut, _), (markers, _), (no_eeg, line) = listed(shared_data / "fmt-emotivpro", "")
    assert read(cut).stream("eeg").data.shape == (14, 5)
    with pytest.raises(FeltlabError, match="only markers"):
        read(markers)
    assert read(no_eeg).stream("acc").samples == number(r"(\d+) rows", line)
    assert "no raw EEG" in read(no_eeg).warnings[-1]


def test_plain_tables(shared_data):
    for path, line in listed(shared_data / "daphnet", ""):
        assert channels(read(path)) == {(64, number(r"(\d+) rows", line)): 9}
    for path, line in listed(shared_data / "ppg-ecg-bidmc", "_06_Signals"):
        recording = read(path)
        assert channels(recording) == {
            (125, number(r"(\d+) rows", line)): number(r"(\d+) cols", line) - 1
        }
        assert recording.stream("bvp").channels == ("PLETH",)
        assert "II" in recording.stream("ecg").channels


def test_arff_needs_a_rate_and_gives_its_labels_as_events(shared_data):
    ((path, line),) = listed(shared_data / "uci-eeg-eye-state", "")
    with pytest.raises(FeltlabError, match="--rate"):
        read(path)
    recording = read(path, rate_hz=128)
    assert recording.stream("eeg").data.shape == (14, number(r"\((\d+),", line))
    assert len(recording.events) == number(r"(\d+) runs", line)
