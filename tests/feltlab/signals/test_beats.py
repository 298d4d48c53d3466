import numpy as np
import pandas as pd
import pytest

from feltlab.signals.beats import Beats, ecg_beats, pulse_beats
from tests.support.waves import noise, pulse_wave, seconds


def rhythm(bpm, duration_s=60):
    beats = np.arange(int((duration_s - 2) * bpm / 60))
    return 1 + (beats + 0.05 * np.sin(beats)) * 60 / bpm


@pytest.mark.parametrize("bpm", [38, 60, 100, 150])
@pytest.mark.parametrize(("rate_hz", "sign"), [(64, 1), (25, -1)])
def test_pulse_intervals_are_finer_than_a_sample(bpm, rate_hz, sign):
    true_s = rhythm(bpm)
    wave = sign * pulse_wave(true_s, 60, rate_hz) + 9000
    found_s = pulse_beats(wave, rate_hz).times_s
    found_s = found_s[(found_s > true_s[0] - 0.1) & (found_s < true_s[-1] + 0.1)]
    # The first beat does not rise from the tail of another, which moves it a little.
    assert np.diff(found_s[1:]) == pytest.approx(np.diff(true_s[1:]), abs=1 / (3 * rate_hz))


def test_an_odd_first_beat_costs_only_itself():
    true_s = rhythm(70)
    sizes = np.append(8, np.ones(len(true_s) - 1))
    beats = pulse_beats(pulse_wave(true_s, 60, sizes=sizes), 64)
    clean_s = beats.times_s[beats.clean]
    assert np.abs(clean_s - true_s[0]).min() > 0.3
    assert all(np.abs(clean_s - at_s).min() < 0.05 for at_s in true_s[3:])


def test_noise_and_silence_give_next_to_no_normal_intervals():
    intervals = pulse_beats(noise(64 * 300), 64).intervals
    assert intervals.lengths_s[intervals.normal].sum() < 0.02 * 300
    for nothing in (np.zeros(640), np.ones(3), np.empty(0)):
        assert not len(pulse_beats(nothing, 64).intervals.lengths_s)
        assert not len(ecg_beats(nothing, 256).times_s)


@pytest.mark.parametrize("bpm", [40, 75, 160])
@pytest.mark.parametrize("sign", [1, -1])
def test_ecg_beats_are_r_waves_and_not_t_waves(bpm, sign):
    true_s = rhythm(bpm)
    since_s = seconds(60, 256)[:, None] - true_s
    waves = np.exp(-0.5 * (since_s / 0.012) ** 2) + 0.5 * np.exp(
        -0.5 * ((since_s - 0.25) / 0.05) ** 2
    )
    ecg = sign * waves.sum(axis=1) + np.sin(seconds(60, 256)) + noise(60 * 256, sd=0.02)
    assert ecg_beats(ecg, 256).times_s == pytest.approx(true_s, abs=0.003)


def test_a_missed_beat_enters_neither_rate_nor_variability():
    intervals = Beats(np.delete(np.arange(30) * 0.8, 15), np.ones(29, bool)).intervals
    assert (~intervals.normal).sum() == 1
    assert intervals.successive_differences_s() == pytest.approx([0] * 25)
    rates_bpm = intervals.heart_rate_bpm(np.array([5.0, 12.0, 40.0]))
    assert rates_bpm == pytest.approx([75, 75, np.nan], nan_ok=True)


def test_real_pulse_and_ecg_beats_match_neurokit2s_r_peaks(shared_data):
    import neurokit2 as nk

    from benchmarks.beats import match_counts

    path = shared_data / "ppg-ecg-bidmc" / "bidmc_02_Signals.csv.gz"
    table = pd.read_csv(path, skipinitialspace=True)
    peaks = nk.ecg_findpeaks(nk.ecg_clean(table["II"], sampling_rate=125), sampling_rate=125)
    for beats in (
        pulse_beats(table["PLETH"].to_numpy(), 125),
        ecg_beats(table["II"].to_numpy(), 125),
    ):
        matched, found, true = match_counts(beats.times_s, peaks["ECG_R_Peaks"] / 125)
        assert 2 * matched / (found + true) >= 0.98
