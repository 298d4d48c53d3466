"""Names, kinds and units of channels."""

import pytest

from feltlab.signals.channels import describe_channels, site_name, unique_names


@pytest.mark.parametrize(
    ("name", "site"),
    [
        ("EEG Fp1", "Fp1"),
        ("FP1", "Fp1"),
        ("T3", "T7"),
        ("eeg.t6", "P8"),
        ("EEG FCZ-LE", "FCz"),
        ("Fc5.", "FC5"),
        ("C3-A2", "C3"),
        ("RAW_TP9", "TP9"),
        ("C7", None),
        ("CQ_AF3", None),
    ],
)
def test_sites(name, site):
    assert site_name(name) == site


@pytest.mark.parametrize(
    "name",
    [
        "COUNTER",
        "EEG.Counter",
        "EEG.Interpolated",
        "CQ_AF3",
        "EQ.O1",
        "EEG.RawCq",
        "Interpolate",
        "MarkerType",
        "eeg.rawcq",
        "EEG.BATTERYPERCENT",
        "eeg.markerhardware",
        "HSI_TP9",
        "Right AUX",
        "Sample Index",
        "EEG.BatteryPercent",
        "GYROX",
        "Status",
        "Alpha_TP9",
        "TIME_STAMP_ms",
    ],
)
def test_what_travels_with_eeg_never_passes_as_eeg(name):
    cz, other = describe_channels(["Cz", name], ["uV", "uV"], ["eeg", "eeg"])
    assert cz.kind == "eeg" != other.kind


def test_an_unknown_name_among_sites_is_no_electrode():
    channels = describe_channels(
        ["AF3", "F7", "T7", "O1", "CB1", "FwBufferSize"], None, ["eeg"] * 6
    )
    assert [channel.kind for channel in channels] == ["eeg"] * 5 + ["other"]


def test_numbered_sensors_are_not_sites():
    assert {c.kind for c in describe_channels(["A0", "A1", "A2", "T1", "T2", "T3"])} == {"other"}
    assert {c.kind for c in describe_channels(["C3", "C4"])} == {"eeg"}


def test_an_old_name_stays_where_the_new_one_is_taken():
    assert [c.name for c in describe_channels(["T3", "T7", "T4-t6"])] == ["T3", "T7", "T8-P8"]


@pytest.mark.parametrize(
    ("name", "unit", "kind", "ours", "gain"),
    [
        ("Cz", "V", "eeg", "µV", 1e6),
        ("Cz", "microvolts", "eeg", "µV", 1),
        ("EKG", "uV", "ecg", "mV", 1e-3),
        ("GSR", "nS", "eda", "µS", 1e-3),
        ("sensor", "microsiemens", "eda", "µS", 1),
        ("AccX", "m/s^2", "acc", "g", 1 / 9.80665),
        ("HR", "mV", "other", "mV", 1),
    ],
)
def test_units(name, unit, kind, ours, gain):
    (channel,) = describe_channels([name], [unit])
    assert (channel.kind, channel.unit, channel.gain) == (kind, ours, pytest.approx(gain))


def test_repeated_names():
    assert unique_names(["a", "a", "a (2)", ""]) == ("a", "a (2)", "a (2) (2)", "channel 4")
