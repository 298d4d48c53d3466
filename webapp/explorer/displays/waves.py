"""The samples of each channel: as recorded, cleaned, normalised, or in one band."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from feltlab.errors import FeltlabError
from feltlab.features.filtering import Filter
from feltlab.figures.style import BLUE, FAINT
from feltlab.signals.recording import Floats, StreamInfo, gap_threshold_s
from feltlab.signals.windows import Times
from webapp.explorer import layers, plots
from webapp.explorer.displays import Display
from webapp.explorer.question import Question
from webapp.explorer.tiles import Binned, Layer

#: About the width of a plot in pixels.
_BINS = 1000
_LOWEST_EDGE_HZ = 0.05


@dataclass(frozen=True, eq=False)
class Waves:
    """Channels × samples at `times`, or channels × (least, greatest) × bins."""

    values: Floats
    times: Times | Binned
    #: An irregular stream's samples are drawn as marks.
    regular: bool = True

    def trace(self, at: int, name: str, colour: str = BLUE) -> plots.Json:
        if isinstance(self.times, Binned):
            return plots.envelope(name, self.times, self.values[at], colour)
        mode = "lines+markers" if len(self.times) < 100 else "lines"
        mode = mode if self.regular else "markers"
        return plots.line(name, self.times, self.values[at], colour, mode=mode)

    @property
    def caption(self) -> str:
        if isinstance(self.times, Binned):
            return f"The least and greatest value of each {self.times.bin_s:.2g} s are drawn."
        return "Every sample is drawn."


def read_waves(question: Question, layer: Layer, picked: Sequence[int]) -> Waves:
    tiles, span_s, info = question.tiles, question.span_s, question.info
    if question.length_s >= layer.bin_s * _BINS / 2:
        binned = tiles.binned(layer, span_s, picked, _BINS)
        return Waves(binned.values, binned)
    rate_hz = layers.mean_rate_hz(info)
    if info.rate_hz and question.length_s * rate_hz > 2 * _BINS:
        binned = tiles.finely_binned(layer, span_s, picked, question.length_s / _BINS)
        return Waves(binned.values, binned)
    pieces = tiles.exact(layer, span_s, picked)
    if not pieces:
        raise FeltlabError(plots.NOTHING_HERE)
    times_s = np.concatenate([piece[0] for piece in pieces])
    values = np.concatenate([piece[1][:, 0] for piece in pieces], axis=-1, dtype=np.float64)
    shown = slice(*np.searchsorted(times_s, (span_s[0] - 1 / rate_hz, span_s[1] + 1 / rate_hz)))
    times_s, values = times_s[shown], values[:, shown]
    breaks = np.flatnonzero(np.diff(times_s) > gap_threshold_s(rate_hz)) + 1
    times_s = np.insert(times_s, breaks, times_s[breaks])
    return Waves(np.insert(values, breaks, np.nan, axis=1), times_s, bool(info.rate_hz))


def filter_words(settings: Filter, rate_hz: float) -> str:
    """What the filter does at this rate, which may be too low for some of it."""
    low_hz = settings.low_hz
    high_hz = settings.high_hz if (settings.high_hz or np.inf) < 0.99 * rate_hz / 2 else None
    if low_hz and high_hz:
        kept = f"{low_hz:g}–{high_hz:g} Hz"
    elif low_hz or high_hz:
        kept = f"above {low_hz:g} Hz" if low_hz else f"below {high_hz:g} Hz"
    else:
        return "The signal is too slow to need a filter."
    notch = ", with mains hum removed" if settings.notch_hz and rate_hz > 100 else ""
    return f"Filtered to {kept}{notch}."


def chosen_band(question: Question) -> Filter:
    low_hz, high_hz = question.number("low_hz", 8), question.number("high_hz", 12)
    highest_hz = question.info.rate_hz / 2
    if not (_LOWEST_EDGE_HZ <= low_hz < min(high_hz - 0.099, 0.99 * highest_hz)):
        raise FeltlabError(
            f"Give a band at least 0.1 Hz wide that starts between {_LOWEST_EDGE_HZ:g} and "
            f"{highest_hz:g} Hz."
        )
    return Filter(low_hz=low_hz, high_hz=high_hz)


def _cleaning(info: StreamInfo) -> Filter | None:
    settings = layers.CLEANING.get(info.kind)
    return settings if settings and info.rate_hz > 4 * (settings.low_hz or 0) else None


def _draw(question: Question, settings: Filter | None, *, normalise: bool = False) -> plots.Plot:
    waves = read_waves(question, layers.wave(question.info, settings), question.picked)
    plots.require_values(waves.values)
    words = [filter_words(settings, question.info.rate_hz) if settings else "As recorded."]
    if normalise:
        others = tuple(range(1, waves.values.ndim))
        least = np.fmin.reduce(waves.values, axis=others, keepdims=True)
        reach = np.fmax.reduce(waves.values, axis=others, keepdims=True) - least
        scaled = 100 * (waves.values - least) / np.where(reach > 1e-9, reach, np.inf)
        waves = Waves(scaled, waves.times, waves.regular)
        words.append("Each channel runs from 0 to 100% of its range in the span shown.")
    panels = []
    for at, name in enumerate(question.names(question.picked)):
        trace = waves.trace(at, name, FAINT if name in question.excluded_channels else BLUE)
        panels.append(plots.Panel(name, "%" if normalise else question.unit, [trace]))
    return plots.stacked(panels, question.span_s, " ".join([*words, waves.caption]))


RAW = Display("Raw signal", lambda _: True, lambda question: _draw(question, None))
CLEAN = Display(
    "Clean signal",
    lambda info: _cleaning(info) is not None,
    lambda question: _draw(question, _cleaning(question.info)),
)
NORMALISED = Display(
    "Normalised signal",
    lambda _: True,
    lambda question: _draw(question, _cleaning(question.info), normalise=True),
)
BAND = Display(
    "One band",
    lambda info: info.rate_hz >= 25,
    lambda question: _draw(question, chosen_band(question)),
    ("edges",),
)
