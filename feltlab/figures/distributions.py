"""Counts and spreads: histograms, bars, running totals and people's means by level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from feltlab.figures.layout import (
    HALF_PAGE_IN,
    label_axes,
    label_margin_in,
    label_rows,
    panels,
    whole_numbers,
)
from feltlab.figures.style import BLUE, FAINT, GRID, INK, MUTED, SMALL_PT, Look, styled
from feltlab.figures.timeline import paint_boxes
from feltlab.signals.recording import Floats
from feltlab.statistics.anova import mean_interval


@dataclass(frozen=True, eq=False)
class Spread:
    """One measure as units × levels, with NaN where a unit lacks a level."""

    title: str
    unit: str
    values: Floats


@styled()
def histogram_figure(
    values: ArrayLike,
    *,
    x_label: str,
    counted: str,
    marks: Mapping[str, float] | None = None,
    span: tuple[float, float] | None = None,
) -> Figure:
    """`counted` names what the bars count. `marks` are named lines; `span` fixes the axis."""
    sample = np.asarray(values, dtype=float)
    dashes = ("--", ":", "-.")
    key = {name: Look(INK, "", dashes[i % 3]) for i, name in enumerate(marks or {})}
    figure, (panel,) = panels(width_in=HALF_PAGE_IN, height_in=1.45, key=key)
    bins = int(np.clip(2 * np.sqrt(len(sample)), 5, 24))
    if span:
        edges = np.linspace(*span, 21)
    elif (sample == sample.round()).all() and np.ptp(sample) < 1e6:
        step = max(np.ceil(np.ptp(sample) / bins), 1)
        edges = np.arange(sample.min() - 0.5, sample.max() + step, step)
        panel.xaxis.set_major_locator(whole_numbers(5))
    else:
        edges = np.histogram_bin_edges(sample, bins if np.ptp(sample) > 1e-9 else 1)
    counts, _ = np.histogram(sample, edges)
    slit = 0.05 * (edges[1] - edges[0])
    sides = (edges[:-1] + slit, edges[1:] - slit, np.zeros(len(counts)), counts)
    paint_boxes(panel, np.column_stack(sides).tolist(), BLUE)
    for name, value in (marks or {}).items():
        panel.axvline(value, color=INK, ls=key[name].dashes, lw=1)
    ends = [edges[0], edges[-1], *(marks or {}).values()]
    room = np.ptp(ends) * (0.04 if len(counts) > 2 else 1)
    panel.set(xlim=(min(ends) - room, max(ends) + room), ylim=(0, counts.max() * 1.08))
    panel.yaxis.set_major_locator(whole_numbers(4))
    label_axes(panel, x_label, f"{counted} (count)")
    return figure


@styled()
def bars_figure(counts: Mapping[str, int], *, counted: str) -> Figure:
    figure, (panel,) = panels(
        width_in=HALF_PAGE_IN,
        height_in=max(0.22 * len(counts), 1.45),
        left_in=max(label_margin_in(counts), 0.62),
    )
    longest = max(1, *counts.values())
    reach = min(0.35, 0.12 * len(counts))
    boxes = [(0, count, row - reach, row + reach) for row, count in enumerate(counts.values())]
    paint_boxes(panel, boxes, BLUE)
    for row, count in enumerate(counts.values()):
        panel.text(
            count + 0.02 * longest, row, f"{count:,}", size=SMALL_PT, color=MUTED, va="center"
        )
    panel.set_xlim(0, longest * 1.2)
    panel.xaxis.set_major_locator(whole_numbers(4))
    label_rows(panel, list(counts))
    label_axes(panel, f"{counted} (count)")
    return figure


@styled()
def running_total_figure(days: Sequence[date], *, counted: str) -> Figure:
    """How many of `days` had come by each date."""
    first = min(days) - timedelta(days=1)
    x = [0, *sorted((day - first).days for day in days)]
    x.append(x[-1] + 1)
    totals = [*range(len(days) + 1), len(days)]
    figure, (panel,) = panels(width_in=HALF_PAGE_IN, height_in=1.45, right_in=0.35)
    panel.fill_between(x, totals, step="post", color=BLUE, alpha=0.15, lw=0)
    panel.plot(x, totals, drawstyle="steps-post", color=BLUE)
    ticks = sorted({0, x[-1] // 2, x[-1]})
    panel.set_xticks(ticks, [(first + timedelta(days=tick)).isoformat() for tick in ticks])
    panel.set(xlim=(0, x[-1]), ylim=(0, len(days) * 1.08))
    panel.yaxis.set_major_locator(whole_numbers(4))
    label_axes(panel, "Date (UTC)", f"{counted} (count)")
    return figure


@styled()
def spreads_figure(spreads: Sequence[Spread], style: Mapping[str, Look]) -> Figure:
    """For each measure and each level of `style`: the units, and their mean with its interval."""
    figure, grid = panels(
        len(spreads),
        columns=3,
        height_in=1.3,
        top_in=0.26,
        right_in=0.1,
        bottom_in=0.12,
        key={**style, "Mean, with 95% interval": Look(INK, "_")},
    )
    for panel, spread in zip(grid, spreads, strict=True):
        units, levels = spread.values.shape
        x = np.arange(levels) + np.random.default_rng(0).uniform(-0.24, 0.04, (units, 1))
        breaks = np.full((units, 1), np.nan)
        ties = (np.hstack([x, breaks]).ravel(), np.hstack([spread.values, breaks]).ravel())
        panel.plot(*ties, color=FAINT if units <= 12 else GRID, lw=0.6)
        for level, look in enumerate(style.values()):
            values = spread.values[:, level]
            size_pt = 3.8 if units <= 40 else 2.2
            panel.plot(x[:, level], values, look.marker, color=look.colour, ms=size_pt, mew=0)
            if interval := mean_interval(values):
                panel.plot([level + 0.22] * 2, interval, color=INK, lw=1)
                panel.plot(level + 0.22, sum(interval) / 2, "_", color=INK, ms=7, mew=1.6)
        panel.set(xlim=(-0.55, levels - 0.45), xticks=[])
        panel.spines["bottom"].set_visible(False)
        panel.locator_params(axis="y", nbins=4)
        label_axes(panel, y=spread.unit, title=spread.title)
    return figure
