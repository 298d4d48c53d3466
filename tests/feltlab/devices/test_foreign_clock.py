import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feltlab.devices import Chunk
from feltlab.devices.foreign_clock import ForeignClock
from feltlab.signals.clock import fit_clock

UNIX_S = 1.7e9
SHORTEST_DELAY_S = 0.01


def receive(clock, stamps_s, arrival_s, stream="a", **options):
    chunk = Chunk(stream, np.array(stamps_s, float), np.zeros((1, len(stamps_s))))
    return clock.receive(chunk, arrival_s, **options).times_s


def errors_s(true_s, stamps_s, *, seed=0, stall=None, outage_at_s=None):
    """Send packets with jitter, note the offset as a recorder does, and map as a reader does."""
    arrivals_s = (
        true_s + SHORTEST_DELAY_S + np.random.default_rng(seed).exponential(0.02, len(true_s))
    )
    if stall:
        arrivals_s[(arrivals_s > stall[0]) & (arrivals_s < stall[1])] = stall[1]
    clock, recorded, offsets, due_s = ForeignClock(), [], [], 0.0
    for stamp_s, arrival_s in zip(stamps_s, np.maximum.accumulate(arrivals_s), strict=True):
        if outage_at_s is not None and arrival_s > outage_at_s:
            clock.interrupt()
            outage_at_s = None
        recorded.extend(receive(clock, [stamp_s], arrival_s))
        if arrival_s >= due_s and (offset_s := clock.offset_s(arrival_s)) is not None:
            offsets.append((arrival_s - offset_s, offset_s))
            due_s = arrival_s + 2
    return fit_clock(*np.transpose(offsets)).apply(recorded) - true_s - SHORTEST_DELAY_S


@settings(max_examples=10)
@given(st.floats(-500e-6, 500e-6), st.integers(0, 100))
def test_drift_is_followed_through_jitter_and_a_stall(drift, seed):
    true_s = np.arange(0, 300, 1 / 6)
    errors = errors_s(true_s, UNIX_S + true_s * (1 + drift), seed=seed, stall=(100, 106))
    assert np.abs(errors).max() < 0.008
    assert np.abs(errors[true_s > 60]).mean() < 0.001


@pytest.mark.parametrize("step_s", [-3600, -2, 2, 3600])
def test_a_clock_that_is_set_leaves_no_trace(step_s):
    true_s = np.arange(0, 120, 1 / 6)
    errors = errors_s(true_s, UNIX_S + true_s + step_s * (true_s > 60))
    assert np.abs(errors).max() < 0.06
    assert np.median(np.abs(errors)) < 0.002


@pytest.mark.parametrize("outage_s", [0.2, 10])
@pytest.mark.parametrize("stood_still", [False, True])
def test_an_outage_stays_a_gap_even_if_the_stamps_stood_still(outage_s, stood_still):
    counted_s = np.arange(0, 120, 1 / 6)
    true_s = counted_s + outage_s * (counted_s > 49.9)
    errors = errors_s(true_s, UNIX_S + (counted_s if stood_still else true_s), outage_at_s=50.1)
    assert np.abs(errors).max() < 0.06


def test_samples_from_before_a_step_keep_their_place():
    clock = ForeignClock()
    for n in range(100):
        receive(clock, [UNIX_S + n / 10], n / 10)
    stepped = receive(clock, UNIX_S + np.array([10.0, 10.1 - 500, 10.2 - 500]), 10.2)
    late = receive(clock, [UNIX_S + 9.5], 10.3, "slow", prompt=False)
    fresh = receive(clock, [UNIX_S + 10.3 - 500], 10.4, "slow", prompt=False)
    assert np.r_[stepped, late, fresh] - UNIX_S == pytest.approx([10, 10.1, 10.2, 9.5, 10.3])


def test_a_backlog_at_the_start_is_waited_out():
    clock = ForeignClock()
    receive(clock, [UNIX_S - 30], 0.0)
    assert clock.offset_s(0.1) is None
    receive(clock, [UNIX_S + 0.2], 0.2)
    assert clock.offset_s(1.0) == pytest.approx(-UNIX_S, abs=1e-6)


def test_a_sender_that_outruns_real_time_keeps_its_spacing():
    clock, offsets_s = ForeignClock(), set()
    for n in range(100):
        assert receive(clock, [UNIX_S + n], n / 10) == [UNIX_S + n]
        offsets_s.add(clock.offset_s(n / 10))
    assert len(offsets_s - {None}) == 1
