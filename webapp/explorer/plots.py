"""Figures as the JSON that Plotly draws. Arrays travel as bytes, which is quick at both ends."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from feltlab.errors import FeltlabError
from feltlab.figures.style import INK, MUTED
from feltlab.signals.recording import Floats
from webapp.explorer.tiles import Binned

Json = dict[str, Any]

TIME_TITLE = "Time in the session (s)"
NOTHING_HERE = (
    "No usable signal in this span: it is missing, flat, excluded or too short for this view. "
    "Zoom out, or look at the raw signal."
)
#: See-through, so that a mark on a grid line still shows.
_GRID_COLOUR = "rgba(90, 100, 115, 0.14)"
_PANEL_GAP_PX = 12
_MARGIN_PX = {"l": 78, "r": 16, "t": 54, "b": 52}


@dataclass(frozen=True, kw_only=True)
class Plot:
    data: list[Json]
    layout: Json
    caption: str
    #: Whether the horizontal axis is the session's time, which can be zoomed and shaded.
    over_time: bool = True
    #: A verdict, column heads and rows of cells.
    table: Json | None = None


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    traces: Sequence[Json]
    axis: Json = field(default_factory=dict)


def plain(text: str) -> str:
    """Plotly reads tags in any text."""
    return html.escape(text, quote=False)


def packed(values: Floats, dtype: str = "f4") -> Json:
    data = np.ascontiguousarray(values, f"<{dtype}").tobytes()
    shape = {"shape": ", ".join(map(str, values.shape))} if values.ndim > 1 else {}
    return {"dtype": dtype, "bdata": base64.b64encode(data).decode("ascii"), **shape}


def require_values(values: Floats) -> None:
    if not np.isfinite(values).any():
        raise FeltlabError(NOTHING_HERE)


def mean_of_present(values: Floats, axis: int) -> Floats:
    """NaN where nothing is present."""
    present = np.isfinite(values)
    counts = present.sum(axis=axis)
    return np.asarray(values.sum(axis=axis, where=present) / np.where(counts, counts, np.nan))


def line(name: str, x: Floats, y: Floats, colour: str = INK, **style: object) -> Json:
    return _line(name, y, colour) | {"x": packed(x, "f8")} | style


def course(name: str, binned: Binned, y: Floats, colour: str = INK) -> Json:
    """A value for each bin. A line alone would not show a value between two gaps."""
    trace = _line(name, y, colour) | {"x0": binned.times_s[0], "dx": binned.bin_s}
    present = np.pad(np.isfinite(y), 1)
    if (present[1:-1] & ~present[:-2] & ~present[2:]).any():
        return trace | {"mode": "lines+markers", "marker": {"color": colour, "size": 2.5}}
    return trace


def envelope(name: str, binned: Binned, least_and_greatest: Floats, colour: str = INK) -> Json:
    """A line through each bin's least and greatest value, which looks like all of the samples."""
    trace = _line(name, least_and_greatest.T.ravel(), colour)
    return trace | {"x0": (binned.first + 0.25) * binned.bin_s, "dx": binned.bin_s / 2}


def axis(title: str, **options: object) -> Json:
    return {
        "title": {"text": title, "font": {"size": 12}, "standoff": 6},
        "gridcolor": _GRID_COLOUR,
        "zeroline": False,
        "showline": True,
        "linecolor": MUTED,
        "tickfont": {"size": 11},
        "automargin": True,
        "exponentformat": "power",
        "minexponent": 4,
        **options,
    }


def time_axis(span_s: tuple[float, float]) -> Json:
    return axis(TIME_TITLE, range=list(span_s), exponentformat="none", hoverformat=".3f")


def frame(height_px: int, **axes: object) -> Json:
    return {"height": height_px + _MARGIN_PX["t"] + _MARGIN_PX["b"], "margin": _MARGIN_PX, **axes}


def stacked(panels: Sequence[Panel], span_s: tuple[float, float], caption: str) -> Plot:
    """Panels above each other on one time axis."""
    each_px = max(72, min(340, 520 // len(panels)))
    share, gap = 1 / len(panels), _PANEL_GAP_PX / (each_px * len(panels))
    layout = frame(each_px * len(panels), xaxis=time_axis(span_s))
    data = []
    for at, panel in enumerate(panels):
        suffix = str(at + 1) if at else ""
        domain = [max(0, 1 - (at + 1) * share), 1 - at * share - (gap if at else 0)]
        title = f"{plain(panel.title)}<br>({plain(panel.unit)})"
        ticks = max(4, each_px // 35)
        own = axis(title, domain=domain, fixedrange=True, nticks=ticks, automargin=False)
        layout[f"yaxis{suffix}"] = own | panel.axis
        layout["xaxis"]["anchor"] = f"y{suffix}"
        data += [trace | {"yaxis": f"y{suffix}"} for trace in panel.traces]
    return Plot(data=data, layout=layout, caption=caption)


def heatmap(z: Floats, title: str, limits: Sequence[float], **options: object) -> Json:
    return {
        "type": "heatmap",
        "z": packed(z),
        "zmin": float(limits[0]),
        "zmax": float(limits[1]),
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": plain(title), "side": "right"}, "thickness": 14},
        "hoverongaps": False,
        "name": "",
        **options,
    }


def _line(name: str, y: Floats, colour: str) -> Json:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(name),
        "y": packed(y),
        "line": {"color": colour, "width": 1},
        "marker": {"color": colour, "size": 4},
        "showlegend": False,
    }
