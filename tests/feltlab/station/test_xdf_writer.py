"""What `XdfWriter` writes, as plain pyxdf reads it."""

import io
import sys
from dataclasses import replace

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st

from feltlab.devices import Chunk, StreamSpec
from feltlab.formats.xdf_writer import XdfWriter, trim_torn_tail

EEG = StreamSpec(name="EEG", kind="eeg", rate_hz=100, unit="µV", channels=("C3", "C4"))


def load(path):
    return pyxdf.load_xdf(io.BytesIO(path.read_bytes()))[0]


def ramp(first, count):
    numbers = np.arange(first, first + count)
    return Chunk("EEG", numbers / 100, np.array([numbers, -numbers]))


@pytest.mark.parametrize("sample_format", ["float32", "double64", "int16", "int32", "int64"])
def test_samples_offsets_and_gaps_come_back_as_written(tmp_path, sample_format):
    with XdfWriter(tmp_path / "a.xdf", device="cap") as writer:
        writer.add_stream(replace(EEG, sample_format=sample_format, simulated=True))
        writer.write_offset("EEG", 0, 1000.0)
        writer.write(ramp(0, 300))
        writer.write(ramp(320, 5))
        writer.write_offset("EEG", 4, 1000.004)
    (stream,) = load(tmp_path / "a.xdf")
    numbers = np.r_[0:300, 320:325]
    np.testing.assert_array_equal(stream["time_series"], np.c_[numbers, -numbers])
    np.testing.assert_allclose(stream["time_stamps"], 1000 + numbers / 100 * 1.001, 0, 1e-6)
    described = stream["info"]["desc"][0]
    assert [c["label"] for c in described["channels"][0]["channel"]] == [["C3"], ["C4"]]
    assert described["feltlab"] == [
        {"kind": ["eeg"], "unit": ["µV"], "device": ["cap"], "simulated": ["true"]}
    ]
    assert stream["footer"]["info"]["sample_count"] == ["305"]


@given(st.lists(st.text(max_size=400), min_size=1, max_size=5), st.text(min_size=1))
def test_any_text_serves_as_a_marker_or_a_name(tmp_path, texts, name):
    with XdfWriter(tmp_path / "a.xdf") as writer:
        writer.add_stream(StreamSpec.for_markers(name))
        writer.write(Chunk(name, np.arange(len(texts), dtype=float), texts))
    (stream,) = load(tmp_path / "a.xdf")
    assert stream["time_series"] == [[text] for text in texts]


def test_a_stream_goes_on_when_declared_again_unless_it_has_changed(tmp_path):
    with XdfWriter(tmp_path / "a.xdf") as writer:
        for spec, first in ((EEG, 0), (EEG, 10), (replace(EEG, channels=("O1", "O2")), 20)):
            writer.add_stream(spec)
            writer.write(ramp(first, 10))
    assert [len(stream["time_stamps"]) for stream in load(tmp_path / "a.xdf")] == [20, 10]


@given(st.data())
def test_a_file_cut_at_any_byte_is_trimmed_to_its_whole_chunks(tmp_path, data):
    path, ends = tmp_path / "a.xdf", []
    with XdfWriter(path) as writer:
        writer.add_stream(EEG)
        for first in range(0, 100, 20):
            writer.write(ramp(first, 20))
            writer.flush()
            ends.append(writer.written_bytes)
    cut = data.draw(st.integers(0, ends[-1]))
    path.write_bytes(path.read_bytes()[:cut])
    whole = [end for end in ends if end <= cut]
    assert trim_torn_tail(path) == max(whole, default=0)
    if whole:
        assert load(path)[0]["time_series"][:, 0].tolist() == list(range(20 * len(whole)))


def test_damage_far_from_the_end_does_not_cost_what_follows_it(tmp_path):
    path = tmp_path / "a.xdf"
    with XdfWriter(path) as writer:
        writer.add_stream(EEG)
        writer.write(ramp(0, 10))
        writer.flush()
        damaged_at = writer.written_bytes
        writer.write(ramp(10, 200_000))
    content = bytearray(path.read_bytes())
    content[damaged_at] = 0
    path.write_bytes(content)
    assert trim_torn_tail(path) == path.stat().st_size == len(content)
    assert load(path)[0]["time_series"][-1, 0] == 200_009


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_write_that_fails_halfway_leaves_a_whole_file_and_can_be_repeated(tmp_path):
    import resource

    path, limits = tmp_path / "a.xdf", resource.getrlimit(resource.RLIMIT_FSIZE)
    with XdfWriter(path) as writer:
        writer.add_stream(EEG)
        writer.write(ramp(0, 100))
        writer.flush()
        before = path.read_bytes()
        writer.write(ramp(100, 100))
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 77, limits[1]))
        try:
            with pytest.raises(OSError, match="too large"):
                writer.flush()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert path.read_bytes() == before
    assert load(path)[0]["time_series"][:, 0].tolist() == list(range(200))
