"""Measures of signals: spectra, courses over time, and values trial by trial."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from feltlab.figures.layout import label_axes, panels, time_unit, whole_numbers
from feltlab.figures.style import FAINT, INK, MUTED, NEUTRAL, SMALL_PT, Look, styled
from feltlab.figures.timeline import Span, joined, paint_boxes
from feltlab.signals.recording import Floats

#: A course is averaged down to about this many points, which is what a page can show.
COURSE_POINTS = 400


@dataclass(frozen=True, eq=False)
class Series:
    """One measure. NaN is a value that is not there."""

    title: str
    unit: str
    values: Floats


@styled()
def spectra_figure(
    frequencies_hz: Floats,
    spectra_db: Mapping[str, Floats],
    style: Mapping[str, Look],
    bands_hz: Mapping[str, tuple[float, float]],
) -> Figure:
    key = {name: style.get(name, NEUTRAL) for name in spectra_db}
    figure, (panel,) = panels(height_in=2.0, top_in=0.22, key=key)
    low_hz, high_hz = frequencies_hz[0], frequencies_hz[-1]
    along_top = panel.get_xaxis_transform()
    for name, band_hz in bands_hz.items():
        start_hz, stop_hz = max(band_hz[0], low_hz), min(band_hz[1], high_hz)
        if start_hz < stop_hz:
            panel.plot((stop_hz, stop_hz), (0, 1), color=FAINT, lw=0.6, transform=along_top)
            place = ((start_hz + stop_hz) / 2, 1.02)
            panel.text(*place, name, size=SMALL_PT, color=MUTED, ha="center", transform=along_top)
    every = max(len(frequencies_hz) // 9, 1)
    for index, (name, look) in enumerate(key.items()):
        marks = {"marker": look.marker, "markevery": (index % every, every), "ls": look.dashes}
        panel.plot(frequencies_hz, spectra_db[name], color=look.colour, **marks)  # type: ignore[arg-type]
    panel.set_xlim(low_hz, high_hz)
    label_axes(panel, "Frequency (Hz)", "Power density (dB re 1 µV²/Hz)")
    return figure


@styled()
def course_figure(
    times_s: Floats,
    series: Sequence[Series],
    shading: Sequence[Span] = (),
    style: Mapping[str, Look] | None = None,
) -> Figure:
    """Measures over time, above each other, on spans shaded by `style`. Lines break at pauses."""
    kinds = {span.kind for span in shading}
    key = {kind: Look(look.colour, "s") for kind, look in (style or {}).items() if kind in kinds}
    start_s = min([times_s.min(), *(span.start_s for span in shading)])
    stop_s = max([times_s.max(), start_s + 1, *(span.stop_s for span in shading)])
    unit_s, unit = time_unit(stop_s - start_s)
    figure, stack = panels(
        len(series), height_in=0.85, top_in=0.24, bottom_in=0.08, footer_in=0.37, key=key
    )
    for panel, one in zip(stack, series, strict=True):
        x, y = reduced(times_s, one.values)
        # Among many points, only one with no neighbour to draw a line to needs a dot.
        absent = np.r_[True, np.isnan(y), True]
        dotted = (absent[:-2] & absent[2:]) | (len(x) <= 60)
        panel.plot(x / unit_s, y, ".-", color=INK, lw=0.8, ms=4, markevery=dotted.tolist())
        low, high = panel.get_ylim()
        for kind, look in key.items():
            spans = joined(span for span in shading if span.kind == kind)
            boxes = [(first / unit_s, last / unit_s, low, high) for first, last in spans]
            paint_boxes(panel, boxes, look.colour, alpha=0.22)
        panel.set(xlim=(start_s / unit_s, stop_s / unit_s), ylim=(low, high))
        panel.locator_params(axis="y", nbins=3)
        if panel is not stack[-1]:
            panel.set_xticks([])
        label_axes(panel, y=one.unit, title=one.title)
    label_axes(stack[-1], f"Time in the session ({unit})")
    return figure


def reduced(times_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Means over at most `COURSE_POINTS` equal stretches, with NaN between those far apart."""
    present = np.isfinite(values)
    if len(times_s) < 2 or not present.any():
        return times_s, values
    step_s = float(np.median(np.diff(np.sort(times_s))))
    width_s = max(float(np.ptp(times_s)) / COURSE_POINTS, 1e-9)
    _, bins = np.unique((times_s[present] - times_s.min()) // width_s, return_inverse=True)
    x, y = (np.bincount(bins, part[present]) / np.bincount(bins) for part in (times_s, values))
    pauses = np.flatnonzero(np.diff(x) > 1.6 * max(step_s, width_s)) + 1
    return np.insert(x, pauses, np.nan), np.insert(y, pauses, np.nan)


@styled()
def trials_figure(
    numbers: Sequence[int],
    conditions: Sequence[str],
    series: Sequence[Series],
    style: Mapping[str, Look],
) -> Figure:
    """A panel for each measure, with a mark for each trial."""
    key = {name: look for name, look in style.items() if name in conditions}
    figure, grid = panels(
        len(series), columns=min(len(series), 2), height_in=1.15, top_in=0.26, key=key
    )
    x, names = np.asarray(numbers), np.asarray(conditions)
    for panel, one in zip(grid, series, strict=True):
        panel.plot(x, one.values, color=FAINT, lw=0.8)
        for name, look in key.items():
            own, size_pt = names == name, 5 if len(x) <= 40 else 3
            panel.plot(x[own], one.values[own], look.marker, color=look.colour, ms=size_pt, mew=0)
        reach = max(0.5, 0.02 * np.ptp(x))
        panel.set_xlim(x.min() - reach, x.max() + reach)
        panel.margins(y=0.12)
        panel.xaxis.set_major_locator(whole_numbers())
        panel.locator_params(axis="y", nbins=4)
        label_axes(panel, "Trial (number)", one.unit, title=one.title)
    return figure
