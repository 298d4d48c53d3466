"""Scalp maps of band power, for eight successive parts of a span."""

from itertools import pairwise

import numpy as np

from feltlab.errors import FeltlabError
from feltlab.figures.montage import scalp_grid, scalp_position
from feltlab.figures.style import INK
from feltlab.signals.recording import Floats, StreamInfo
from webapp.explorer import layers, plots
from webapp.explorer.displays import Display
from webapp.explorer.displays.measures import is_eeg, named_band
from webapp.explorer.question import Question

_MAPS, _ACROSS = 8, 4
_SIDE = 56
_LEAST_SITES = 3
#: From one head's centre to the next, in head radii.
_PITCH = (2.3, 2.75)


def _sites(info: StreamInfo) -> dict[int, tuple[float, float]]:
    places = {row: scalp_position(name) for row, name in enumerate(info.channels)}
    return {row: place for row, place in places.items() if place}


def _draw(question: Question) -> plots.Plot:
    info, band = question.info, named_band(question, "alpha")
    sites = _sites(info)
    rows = [row for row in sites if info.channels[row] not in question.excluded_channels]
    if len(rows) < _LEAST_SITES:
        raise FeltlabError(f"A map needs {_LEAST_SITES} channels that are not excluded.")
    layer = layers.band_powers(info)
    binned = question.tiles.binned(layer, question.span_s, rows, 32 * _MAPS)
    # The bins beyond the span's ends are only there for drawing lines.
    times_s, powers = binned.times_s[1:-1], binned.values[..., 1:-1]
    bands = list(layers.held_bands(info))
    power = powers.sum(axis=1) if band == "whole" else powers[:, bands.index(band)]
    count = min(_MAPS, len(times_s))
    parts = list(pairwise(np.arange(count + 1) * len(times_s) // count))
    means = np.array([plots.mean_of_present(power[:, a:b], 1) for a, b in parts])
    levels_db = 10 * np.log10(np.where(means > 1e-12, means, np.nan))
    plots.require_values(levels_db)
    limits = (float(np.nanmin(levels_db)), float(np.nanmax(levels_db)) + 1e-6)
    title = f"{'Total' if band == 'whole' else band.capitalize()} power (dB re 1 {question.unit}²)"
    data: list[plots.Json] = []
    shapes, labels = [], []
    for at, ((first, last), values) in enumerate(zip(parts, levels_db, strict=True)):
        x, y = at % _ACROSS * _PITCH[0], -(at // _ACROSS) * _PITCH[1]
        known = np.flatnonzero(np.isfinite(values))
        start_s, stop_s = times_s[first] - binned.bin_s / 2, times_s[last - 1] + binned.bin_s / 2
        labels.append({"x": x, "y": y - 1.2, "text": f"{start_s:.0f}–{stop_s:.0f} s"})
        shapes += _head(x, y)
        if len(known) < _LEAST_SITES:
            labels.append({"x": x, "y": y, "text": "No signal"})
            continue
        places = tuple(sites[rows[n]] for n in known)
        step = 2 / _SIDE
        corner = {"x0": x - 1 + step / 2, "dx": step, "y0": y - 1 + step / 2, "dy": step}
        image = _image(places, values[known])
        data.append(plots.heatmap(image, title, limits, showscale=not data, **corner))
        data[-1] |= {"hoverinfo": "skip", "zsmooth": "best"}
        names = [f"{plots.plain(info.channels[rows[n]])}: {values[n]:.1f} dB" for n in known]
        right, forward = (np.array(places) + np.array([x, y])).T
        data.append(plots.line("", right, forward, mode="markers", text=names, hoverinfo="text"))
    hidden = {"visible": False, "fixedrange": True}
    down = (count - 1) // _ACROSS
    layout = plots.frame(
        240 * (down + 1),
        xaxis=hidden | {"range": [-1.15, (_ACROSS - 1) * _PITCH[0] + 1.15]},
        yaxis=hidden | {"range": [-down * _PITCH[1] - 1.4, 1.2], "scaleanchor": "x"},
        shapes=shapes,
        annotations=[label | {"showarrow": False} for label in labels],
        margin={"l": 8, "r": 8, "t": 52, "b": 8},
    )
    caption = (
        f"Nose up, left ear to the left. The maps use all {len(rows)} channels that have a known "
        "site and are not excluded, and share one scale. Colour between sites is interpolated."
    )
    return plots.Plot(data=data, layout=layout, caption=caption, over_time=False)


def _image(places: tuple[tuple[float, float], ...], values: Floats) -> Floats:
    """Blank where no electrode is near. Plotly draws the first row at the bottom."""
    grid = scalp_grid(places, _SIDE)
    return np.where(grid.opacity > 0.3, grid.image(values), np.nan)[::-1]


def _head(x: float, y: float) -> list[plots.Json]:
    nose = f"M{x - 0.13},{y + 0.99}L{x},{y + 1.15}L{x + 0.13},{y + 0.99}"
    stroke = {"color": INK, "width": 1.5}
    return [
        {"type": "circle", "x0": x - 1, "x1": x + 1, "y0": y - 1, "y1": y + 1, "line": stroke},
        {"type": "path", "path": nose, "line": stroke},
    ]


SCALP = Display(
    "Scalp maps over time",
    lambda info: is_eeg(info) and len(_sites(info)) >= _LEAST_SITES,
    _draw,
    ("band",),
)
