"""Indices against closed forms, and scores against counts made by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import feltlab
from feltlab.detection import INDICES, DetectionSettings, courses, detect_events
from feltlab.detection.detecting import index_courses, judge_courses
from feltlab.detection.scoring import Course
from feltlab.errors import FeltlabError
from feltlab.figures.detection import detection_figure
from feltlab.signals.recording import Event, Exclusions, Recording
from tests.support.figures import assert_finished
from tests.support.waves import eeg, noise, seconds, stream, tone, without

ONSETS_S = (31, 97, 140, 222, 263, 351, 418, 530)
FREEZES = tuple(Event(onset_s, "freeze", 6) for onset_s in ONSETS_S)


def recorded(*streams, events=FREEZES):
    return Recording(format="test", streams=streams, events=tuple(events))


def walking(kind="acc"):
    """Strides at 1.5 Hz. In a freeze the ankle trembles at 5 Hz; the wrist takes no notice."""
    times_s = seconds(600, 64)
    frozen = np.any([(times_s >= at) & (times_s < at + 6) for at in ONSETS_S], axis=0)
    data = tone(1.5, 600, 64) + noise(2, len(times_s), sd=0.1)
    data[0] += frozen * tone(5, 600, 64)
    return stream(kind, data, 64, ("ankle", "wrist"))


def scored(flagged_s, events, *, absent_s=(0, 0), **options):
    """The score of a course of 120 s that is high in these spans."""
    times_s = np.arange(0.25, 120, 0.5)
    values = np.ones(len(times_s))
    for start_s, stop_s in flagged_s:
        values[(times_s > start_s) & (times_s < stop_s)] = 10
    values[(times_s > absent_s[0]) & (times_s < absent_s[1])] = np.nan
    settings = DetectionSettings(ratios=(1.5,), smooth_s=options.pop("smooth_s", 0))
    course = Course("freeze", "acc", ("x",), times_s, values[None])
    return judge_courses([course], events, "e", settings=settings, **options).scores[0]


def test_the_freeze_index_is_tremble_power_over_stride_power():
    data = 9.8 + tone(1.5, 20, 64, amplitude=2) + tone(5, 20, 64, amplitude=3) + tone(12, 20, 64)
    (course,) = index_courses(recorded(stream("acc", data, 64)))
    assert course.values == pytest.approx(9 / 4, rel=1e-3)
    assert (course.times_s[0], course.times_s[-1]) == (2.25, 17.75)


def test_the_eeg_indices_match_their_closed_forms():
    sizes = {6: 10, 16: 20, 25: 5, 37: 4}
    data = sum(tone(hz, 40, 512, amplitude=size) for hz, size in sizes.items())
    found = {c.index: np.median(c.values) for c in index_courses(recorded(eeg(data[None], 512)))}
    expected = {"concentration": 4, "anxiety": 0.25, "activity": 8, "complexity": 1}
    assert found == pytest.approx(expected | {"mobility": 2 * np.pi * 37}, rel=0.02)


def test_blocks_join_without_a_seam_and_no_window_spans_a_gap(monkeypatch):
    source = recorded(without(eeg(noise(2, 128 * 200)), 70, 75.3))
    (whole,) = index_courses(source, indices=["anxiety"])
    monkeypatch.setattr(courses, "_VALUES_AT_ONCE", 5000)
    (pieced,) = index_courses(source, indices=["anxiety"])
    assert pieced.times_s.tolist() == whole.times_s.tolist()
    assert pieced.values == pytest.approx(whole.values, rel=1e-3)
    assert not np.any((whole.times_s > 69.5) & (whole.times_s < 75.8))


def test_hits_and_false_alarms_are_counted_by_phase():
    events = [Event(20, "e", 4), Event(60, "e", 4), Event(100, "e", 4)]
    flagged_s = [(16, 17), (21, 22), (61, 62), (67, 68), (40, 43), (45, 46), (112, 113)]
    score = scored(flagged_s, events)
    assert [hits.count for hits in score.phases.values()] == [1, 2, 1]
    assert score.during.rate == pytest.approx(2 / 3)
    assert (score.false_alarms, score.quiet_minutes) == (3, pytest.approx(78 / 60))
    assert score.false_alarms_per_minute == pytest.approx(3 * 60 / 78)
    assert score.quiet_share_flagged == pytest.approx(5 / 78)


def test_chance_is_the_share_of_places_where_a_mark_would_meet_a_flag():
    score = scored([(50, 52)], [Event(10, "e", 10)])
    # 20 windows of event meet 4 of flags in 23 of 240 places; 10 windows before it, in 13.
    assert score.during.chance == pytest.approx(23 / 240, abs=0.005)
    assert score.before.chance == pytest.approx(13 / 240, abs=0.005)


@given(st.floats(10, 110))
def test_a_moment_is_hit_by_a_flag_on_it(at_s):
    assert scored([(at_s - 0.5, at_s + 0.5)], [Event(at_s, "e")]).during.count == 1


def test_ignored_and_absent_time_holds_neither_events_nor_false_alarms():
    events = [Event(20, "e", 4), Event(60, "e", 4), Event(80, "break", 40)]
    score = scored([(21, 22), (90, 100)], events, absent_s=(50, 70), ignore=["break"])
    assert (score.events, score.during.rate, score.false_alarms) == (1, 1, 0)
    assert score.quiet_minutes == pytest.approx(46 / 60)


def test_a_moving_average_passes_a_long_rise_and_not_a_blip():
    flagged_s, events = [(20, 24), (70, 70.5)], [Event(20, "e", 4)]
    assert scored(flagged_s, events).false_alarms == 1
    smooth = scored(flagged_s, events, smooth_s=5)
    assert (smooth.during.count, smooth.false_alarms) == (1, 0)


def test_without_quiet_time_there_is_no_false_alarm_rate():
    assert scored([(20, 24)], [Event(0, "e", 120)]).false_alarms_per_minute is None


def test_planted_freezes_beat_chance_on_their_channel_only():
    found = detect_events(recorded(walking()))
    best = found.best()
    assert (best.channel, best.during.rate, best.false_alarms) == ("ankle", 1, 0)
    assert best.during.chance < 0.4 and best.during.corrected_p < 0.05
    assert all(s.during.corrected_p > 0.05 for s in found.scores if s.channel == "wrist")
    assert found.to_frame().shape[0] == 2 * len(INDICES.get("freeze").ratios)
    assert_finished(detection_figure(found, best))


def test_noise_earns_hits_but_seldom_a_small_corrected_p():
    times_s, rng = np.arange(0.25, 600, 0.5), np.random.default_rng(0)
    names, small, rates = tuple("abcdef"), 0, []
    for _ in range(40):
        course = Course("freeze", "acc", names, times_s, rng.gamma(6, size=(6, len(times_s))))
        found = judge_courses([course], FREEZES, None)
        small += min(h.corrected_p for s in found.scores for h in s.phases.values()) < 0.05
        rates += [(s.during.rate, s.during.chance) for s in found.scores]
    hit, chance = np.mean(rates, axis=0)
    assert hit > 0.5 and chance == pytest.approx(hit, abs=0.03)
    assert small <= 5


def test_dead_and_excluded_channels_and_spans_are_left_out():
    data = noise(4, 128 * 120)
    data[1], data[2] = 800, np.nan
    exclusions = Exclusions(channels=("O2",), spans_s=((90, 110),))
    found = detect_events(recorded(eeg(data), events=FREEZES[:2]), exclusions=exclusions)
    assert {(score.channel, score.events) for score in found.scores} == {("F3", 1)}
    assert "F4, O1" in found.notes[0] and "1 of the 2 events" in found.notes[1]


def test_a_stream_of_unknown_kind_serves_only_where_no_other_does():
    unknown = walking("other")
    assert "does not state its kind" in detect_events(recorded(unknown)).notes[0]
    assert {s.stream for s in detect_events(recorded(unknown, walking())).scores} == {"acc"}


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({}, "--label.*'freeze' × 8, 'turn' × 1"),
        ({"label": "fall"}, "choose from 'freeze'"),
        ({"label": "freeze", "ignore": ["freeze"]}, "both"),
        ({"label": "turn"}, "has usable signal"),
        ({"label": "freeze", "indices": ["anxiety"]}, "No stream suits anxiety"),
        ({"label": "freeze", "indices": ["joy"]}, "choose from freeze"),
        ({"label": "freeze", "channels": ["knee"]}, "choose from ankle, wrist"),
        ({"label": "freeze", "stream": "eeg"}, "choose from acc"),
        ({"marks": []}, "no marked events"),
    ],
)
def test_a_refusal_names_the_remedy(options, remedy):
    with pytest.raises(FeltlabError, match=remedy):
        detect_events(recorded(walking(), events=[*FREEZES, Event(900, "turn")]), **options)


@pytest.mark.parametrize("bad", [{"ratios": (0,)}, {"smooth_s": np.nan}, {"around_s": -5}])
def test_impossible_settings_are_refused(bad):
    with pytest.raises(FeltlabError):
        replace(DetectionSettings(), **bad)


def test_daphnet_gives_its_nine_freezes(shared_data):
    found = detect_events(
        feltlab.read(shared_data / "daphnet/S02R01.txt.gz"), "N 2", ignore=["N 0"]
    )
    assert len(found.events) == 9
    assert sum(event.duration_s for event in found.events) == pytest.approx(3537 / 64, abs=0.1)
    assert {(score.index, score.events) for score in found.scores} == {("freeze", 9)}
    assert all(s.during.rate > s.during.chance and s.false_alarms_per_minute for s in found.scores)
