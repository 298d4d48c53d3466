import pytest
from hypothesis import given
from hypothesis import strategies as st

from feltlab.signals.windows import cut_windows


@given(
    start_s=st.floats(-1e4, 1e4),
    span_s=st.floats(0, 300),
    length_s=st.floats(0.1, 60),
    step_s=st.floats(0.1, 60),
    align=st.sampled_from(["start", "end"]),
)
def test_windows_stay_inside_and_leave_no_room(start_s, span_s, length_s, step_s, align):
    onsets_s, _ = cut_windows(start_s, start_s + span_s, length_s, step_s=step_s, align=align)
    assert all(start_s <= at_s <= start_s + span_s - length_s + 0.021 for at_s in onsets_s)
    assert length_s + len(onsets_s) * step_s > span_s


@given(span_s=st.floats(0.001, 3000), length_s=st.floats(0.1, 60))
def test_fitted_windows_cover_the_span(span_s, length_s):
    onsets_s, fitted_s = cut_windows(5, 5 + span_s, length_s, align="fit")
    assert (onsets_s[0], onsets_s[-1] + fitted_s) == pytest.approx((5, 5 + span_s))
    assert fitted_s <= length_s + 0.021


def test_a_trial_that_is_a_frame_short_keeps_its_last_window():
    assert cut_windows(0, 3.984, 2)[0].tolist() == [0, 2]
    assert cut_windows(0, 3.9, 2)[0].tolist() == [0]
