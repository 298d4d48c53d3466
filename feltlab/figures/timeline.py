"""What happened when: lanes of spans on one time axis."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from feltlab.figures.layout import label_axes, label_margin_in, label_rows, panels, time_unit
from feltlab.figures.style import Look, styled

#: A span is drawn at least this wide, as a share of the axis, so that a moment can be seen.
_NARROWEST = 0.0012


@dataclass(frozen=True)
class Span:
    """`kind` names its entry in the figure's key."""

    start_s: float
    stop_s: float
    kind: str


@dataclass(frozen=True)
class Lane:
    label: str
    spans: Sequence[Span]


@styled()
def timeline_figure(lanes: Sequence[Lane], key: Mapping[str, Look]) -> Figure:
    """Kinds are painted in the order of `key`, so a later one covers an earlier one."""
    spans = [span for lane in lanes for span in lane.spans]
    start_s = min(0.0, *(span.start_s for span in spans))
    stop_s = max(start_s + 1, *(span.stop_s for span in spans))
    unit_s, unit = time_unit(stop_s - start_s)
    used = {span.kind for span in spans}
    labels = [lane.label for lane in lanes]
    figure, (panel,) = panels(
        height_in=0.25 * len(lanes),
        left_in=label_margin_in(labels),
        top_in=0.04,
        key={kind: Look(look.colour, "s") for kind, look in key.items() if kind in used},
    )
    narrowest_s = (stop_s - start_s) * _NARROWEST
    for kind, look in key.items():
        boxes = [
            (first_s / unit_s, last_s / unit_s, row - 0.36, row + 0.36)
            for row, lane in enumerate(lanes)
            for first_s, last_s in joined((s for s in lane.spans if s.kind == kind), narrowest_s)
        ]
        paint_boxes(panel, boxes, look.colour)
    panel.set_xlim(start_s / unit_s, (stop_s + 2 * narrowest_s) / unit_s)
    panel.spines["left"].set_visible(False)
    label_rows(panel, labels)
    label_axes(panel, f"Time in the session ({unit})")
    return figure


def joined(spans: Iterable[Span], narrowest_s: float = 0.0) -> list[tuple[float, float]]:
    """The spans as (start, stop), widened to `narrowest_s` and merged where they overlap."""
    merged: list[tuple[float, float]] = []
    for span in sorted(spans, key=lambda span: span.start_s):
        stop_s = max(span.stop_s, span.start_s + narrowest_s)
        if merged and span.start_s <= merged[-1][1] + 1e-6:
            merged[-1] = (merged[-1][0], max(merged[-1][1], stop_s))
        else:
            merged.append((span.start_s, stop_s))
    return merged


def paint_boxes(
    panel: Axes, boxes: Sequence[Sequence[float]], colour: str, *, alpha: float = 1.0
) -> None:
    """Fill (left, right, bottom, top) boxes as one path. The panel's limits are left alone."""
    if len(boxes):
        corners = np.asarray(boxes, dtype=float)[:, [[0, 2], [1, 2], [1, 3], [0, 3]]]
        path = Path.make_compound_path_from_polys(corners)
        panel.add_artist(PathPatch(path, facecolor=colour, alpha=alpha, linewidth=0))
