from collections import Counter
from itertools import groupby, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feltlab.errors import FeltlabError
from feltlab.protocols import build_schedule, load_preset
from feltlab.protocols.orders import latin_square_row
from tests.support.protocols import labelled, protocol_of, shown_keys

seeds = st.integers(0, 2**31 - 1)
libraries = st.dictionaries(st.sampled_from("abcde"), st.integers(1, 6), min_size=2)
many = settings(max_examples=200)


def block(options=""):
    return protocol_of(f"{{type: trials, steps: [{{type: picture}}], {options}}}")


def labels(schedule):
    return [step.label for step in schedule.steps if step.role == "stimulus"]


@many
@given(libraries, seeds, st.sampled_from(["fixed", "shuffled", "counterbalanced"]))
def test_every_stimulus_comes_once_in_each_repetition(counts, seed, order):
    stimuli = labelled(counts)
    keys = shown_keys(build_schedule(block(f"order: {order}, repetitions: 2"), stimuli, seed))
    listed = [stimulus.key for stimulus in stimuli]
    assert sorted(keys[: len(listed)]) == sorted(keys[len(listed) :]) == sorted(listed)
    assert order != "fixed" or keys == listed * 2


@many
@given(libraries, seeds)
def test_balanced_rounds_hold_each_label_once_and_never_one_twice_running(counts, seed):
    protocol = block("order: block_balanced, repetitions: 2")
    schedule = build_schedule(protocol, labelled(counts), seed)
    order, size = labels(schedule), len(counts)
    assert len(order) == 2 * size * min(counts.values())
    assert all(sorted(order[i : i + size]) == sorted(counts) for i in range(0, len(order), size))
    assert all(one != following for one, following in pairwise(order))
    assert set(Counter(shown_keys(schedule)).values()) == {2}


@many
@given(libraries, seeds)
def test_labels_are_kept_apart_whenever_that_is_possible(counts, seed):
    protocol, stimuli = block("separate_labels: true"), labelled(counts)
    if 2 * max(counts.values()) > len(stimuli) + 1:
        with pytest.raises(FeltlabError, match="to keep them apart"):
            build_schedule(protocol, stimuli, seed)
        return
    order = labels(build_schedule(protocol, stimuli, seed))
    assert Counter(order) == counts
    assert all(one != following for one, following in pairwise(order))


@many
@given(libraries, seeds, st.integers(1, 10))
def test_a_count_is_drawn_evenly_over_the_labels(counts, seed, count):
    stimuli = labelled({label: number + 5 for label, number in counts.items()})
    drawn = Counter(labels(build_schedule(block(f"count: {count}"), stimuli, seed)))
    assert drawn.total() == count
    assert max(drawn.values()) - min(drawn[label] for label in counts) <= 1


@pytest.mark.parametrize("size", range(2, 9))
def test_a_latin_square_balances_positions_and_neighbours(size):
    rows = [latin_square_row(size, row) for row in range(size * (1 + size % 2))]
    places = Counter(pair for row in rows for pair in enumerate(row))
    neighbours = Counter(pair for row in rows for pair in pairwise(row))
    assert (len(places), len(set(places.values()))) == (size**2, 1)
    assert (len(neighbours), len(set(neighbours.values()))) == (size * (size - 1), 1)


@given(seeds)
def test_counterbalancing_follows_the_participant_whatever_the_seed(seed):
    protocol, stimuli = block("order: counterbalanced"), labelled(dict.fromkeys("dcba", 2))
    schedules = [build_schedule(protocol, stimuli, seed + n, rotation=n) for n in range(4)]
    runs = ["".join(label for label, _ in groupby(labels(each))) for each in schedules]
    assert runs == ["abdc", "bcad", "cdba", "dacb"]


def test_a_shuffle_favours_no_order():
    protocol, stimuli = block(), labelled({"a": 2, "b": 1})
    orders = Counter(tuple(shown_keys(build_schedule(protocol, stimuli, n))) for n in range(1800))
    assert len(orders) == 6
    assert all(240 < count < 360 for count in orders.values())


@many
@given(seeds, st.lists(st.integers(1, 12), min_size=1, max_size=5))
def test_nobody_meets_a_music_video_twice_however_early_they_leave(seed, watched_counts):
    emotions = ["excited", "fear", "happy", "sad"]
    videos = labelled(dict.fromkeys(emotions, 4), "video", duration_s=100)
    watched = []
    for number, count in enumerate(watched_counts):
        seen = [("video", key) for key in watched]
        left = min(4 - sum(key.startswith(name) for key in watched) for name in emotions)
        if not left:
            with pytest.raises(FeltlabError, match="already met"):
                build_schedule(load_preset("music-videos"), videos, seed, seen=seen)
            break
        schedule = build_schedule(load_preset("music-videos"), videos, seed + number, seen=seen)
        assert schedule.trial_count == 4 * left
        assert all(one != following for one, following in pairwise(labels(schedule)))
        watched += shown_keys(schedule)[:count]
    assert len(watched) == len(set(watched))


@given(seeds, st.sampled_from(["count: 2", "stimuli: {keys: [a0, b1]}"]))
def test_practice_is_flagged_and_does_not_give_away_real_trials(seed, choice):
    protocol = protocol_of(
        f"{{type: trials, practice: true, {choice}, steps: [{{type: picture}}]}}",
        "{type: trials, steps: [{type: picture}]}",
    )
    schedule = build_schedule(protocol, labelled({"a": 3, "b": 3}), seed)
    assert [step.practice for step in schedule.steps] == [True] * 2 + [False] * 4
    assert len(set(shown_keys(schedule))) == 6


@given(seeds)
def test_practice_leaves_alone_what_a_later_block_lists(seed):
    protocol = protocol_of(
        "{type: trials, practice: true, count: 1, steps: [{type: picture}]}",
        "{type: trials, order: fixed, stimuli: {keys: [a2, a0]}, steps: [{type: picture}]}",
    )
    assert shown_keys(build_schedule(protocol, labelled({"a": 3}), seed)) == ["a1", "a2", "a0"]


@given(seeds)
def test_preferred_stimuli_are_drawn_first(seed):
    protocol = block("count: 3, stimuli: {preferred: [a4, a1, absent]}")
    keys = shown_keys(build_schedule(protocol, labelled({"a": 6, "b": 6}), seed))
    assert len(keys) == 3
    assert {"a4", "a1"} < set(keys)


@given(seeds)
def test_jitter_stays_in_its_range_and_follows_the_seed(seed):
    steps = "[{type: fixation, duration_s: 1, jitter_s: 0.25}]"
    protocol = protocol_of(f"{{type: trials, repetitions: 60, steps: {steps}}}")
    schedule = build_schedule(protocol, [], seed)
    durations_s = [step.duration_s for step in schedule.steps]
    assert 0.75 <= min(durations_s) < 0.9 < 1.1 < max(durations_s) <= 1.25
    assert schedule == build_schedule(protocol, [], seed)
    assert schedule.steps != build_schedule(protocol, [], seed + 1).steps
