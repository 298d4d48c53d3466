import numpy as np
import pytest

from feltlab.devices import DeviceError, create_device, replay
from feltlab.devices.check import CHECK_S
from feltlab.formats import read_recording
from tests.support.devices import listening

MUSE = "eeg-muse-mental-state/subjecta-relaxed-1.csv.gz"
FILES = [
    MUSE,
    "eeg-muse-mental-state/subjectb-relaxed-2.csv.gz",
    "e4-stress-predict/S03.zip",
    "eeg-dasps-sam/S01.edf.gz",
    "fmt-biopac/r42_test.acq",
    "fmt-brainvision/test.vhdr",
    "fmt-edf-bdf/mne_test_bdf_stim_channel.bdf",
    "fmt-eeglab/eeglab_data.set",
    "fmt-emotibit/2025-06-27_09-56-59-929206.csv",
    "fmt-emotivpro/HeadsetData2023-05-03_23-33-26_EPOCX_182325_2023.05.03T23.33.29.07.00.md.pm.bp.csv",
    "fmt-muse/mindmonitor_2017.csv",
    "fmt-openbci/OpenBCI-RAW-2026-06-08_16-11-16.txt",
    "fmt-xdf/minimal.xdf",
    "fmt-xdf/empty_streams.xdf",
    "fmt-xdf/muselsl2_P001.xdf",
    "ppg-ecg-bidmc/bidmc_01_Signals.csv.gz",
]


class Clock:
    now_s = 1000.0

    def run(self, live, duration_s, reads=1):
        for _ in range(reads):
            self.now_s += duration_s / reads
            live.read(0)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(replay, "local_clock", lambda: clock.now_s)
    return clock


@pytest.mark.parametrize("name", FILES)
def test_every_format_passes_the_check_and_plays_exactly(name, shared_data, clock):
    source = read_recording(shared_data / name)
    streams = [stream for stream in source.streams if stream.samples]
    with listening(f"replay:{shared_data / name}") as live:
        clock.run(live, CHECK_S, reads=20)
        assert live.check(CHECK_S).failures == ()
        length_s = max(info.stop_s for info in source.infos)
        while not live.device.status().finished:
            clock.run(live, length_s / 17)
        clock.run(live, length_s)
    shift_s = live.times_s(streams[0].name)[0] - streams[0].times_s[0]
    for stream in streams:
        spec = live.specs[stream.name]
        assert (spec.channels, spec.rate_hz) == (stream.channels, stream.rate_hz)
        assert spec.simulated and spec.sample_format == "double64"
        np.testing.assert_array_equal(live.values(stream.name), stream.data)
        np.testing.assert_allclose(live.times_s(stream.name) - shift_s, stream.times_s, atol=1e-9)
    assert live.texts("Events") == [event.label for event in source.events]


def test_no_sample_comes_before_its_time(shared_data, clock):
    with listening(f"replay:{shared_data / MUSE}") as live:
        clock.run(live, 2)
        assert live.count("EEG") == pytest.approx(512, abs=2)
        assert not live.device.status().finished


def test_start_skips_the_beginning(shared_data, muse_eeg, clock):
    with listening(f'replay:"{shared_data / MUSE}",start=50') as live:
        clock.run(live, 20)
    np.testing.assert_array_equal(live.values("EEG"), muse_eeg.between(50, 99).data)


def test_a_table_without_times_plays_at_the_given_rate(tmp_path, clock):
    path = tmp_path / "a, b=c.csv"
    path.write_text("O1,O2\n" + "".join(f"{n % 7}.1,{n % 5}.3\n" for n in range(300)))
    with listening(f"replay:{path},rate=100") as live:
        clock.run(live, 0.995)
    assert live.count("EEG") == 100


def test_a_file_without_any_signal_fails_the_check(tmp_path, clock):
    path = tmp_path / "flat.csv"
    path.write_text("O1,O2\n" + "1.5,2.5\n" * 900)
    with listening(f"replay:{path},rate=100") as live:
        clock.run(live, CHECK_S)
        (failure,) = live.check(CHECK_S).failures
    assert (failure.check, failure.channels) == ("flat", ("O1", "O2"))
    assert "another file" in failure.remedy


def test_a_missing_file_or_a_late_start_is_told(tmp_path, shared_data):
    with pytest.raises(DeviceError, match=r"gone\.csv"):
        create_device(f"replay:{tmp_path / 'gone.csv'}").open()
    with pytest.raises(DeviceError, match="start earlier"):
        create_device(f"replay:{shared_data / MUSE},start=100").open()
