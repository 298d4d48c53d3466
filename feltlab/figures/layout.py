"""Placing panels, labels and keys by arithmetic.

Matplotlib's automatic layouts draw a figure several times to measure it; these draw it once.
"""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from feltlab.figures.style import FONT_PT, SMALL_PT, Look

#: The text width of an A4 or Letter page.
PAGE_IN = 7.2
HALF_PAGE_IN = 3.5
LABEL_LIMIT_IN = 1.7

_KEY_ROW_IN = 0.19
_KEY_SYMBOL_IN = 0.16
_KEY_GAP_IN = 0.16
_KEY_ROWS_LIMIT = 5


def text_width_in(text: str, size_pt: float = SMALL_PT) -> float:
    """A generous estimate, which holds for the fonts that a reader's computer may substitute."""
    return sum(map(_width_em, text)) * size_pt / 72


def fitted(text: str, width_in: float = LABEL_LIMIT_IN, size_pt: float = SMALL_PT) -> str:
    """One printable line that fits. The middle goes first, as names often differ at their end."""
    text = "".join(c if c.isprintable() else " " for c in text).strip()
    if text_width_in(text, size_pt) <= width_in + 1e-9:
        return text
    keep = min(len(text), 120)
    while keep > 2:
        keep -= 1
        short = f"{text[: keep - keep // 3]}…{text[len(text) - keep // 3 :]}"
        if text_width_in(short, size_pt) <= width_in:
            return short
    return f"{text[:1]}…"


def label_margin_in(labels: Iterable[str]) -> float:
    """The room that these tick labels need to the left of a panel."""
    return max((text_width_in(fitted(label)) for label in labels), default=0.0) + 0.16


def panels(
    count: int = 1,
    *,
    columns: int = 1,
    width_in: float = PAGE_IN,
    height_in: float = 2.0,
    left_in: float = 0.62,
    right_in: float = 0.2,
    top_in: float = 0.1,
    bottom_in: float = 0.45,
    footer_in: float = 0.0,
    key: Mapping[str, Look] | None = None,
) -> tuple[Figure, list[Axes]]:
    """A grid of panels, each `height_in` high within its own margins, under an optional key."""
    places = _key_places(key or {}, width_in)
    key_in = (places[-1][3] + 1) * _KEY_ROW_IN + 0.05 if places else 0.0
    cell_width_in, cell_height_in = width_in / columns, top_in + height_in + bottom_in
    total_in = key_in + -(-count // columns) * cell_height_in + footer_in
    figure = Figure(figsize=(width_in, total_in))
    made = []
    for index in range(count):
        row, column = divmod(index, columns)
        panel = figure.add_axes(
            (
                (column * cell_width_in + left_in) / width_in,
                1 - (key_in + row * cell_height_in + top_in + height_in) / total_in,
                (cell_width_in - left_in - right_in) / width_in,
                height_in / total_in,
            )
        )
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
        made.append(panel)
    for text, look, x_in, row in places:
        _draw_key_entry(figure, text, look, x_in, total_in - (row + 0.65) * _KEY_ROW_IN)
    return figure, made


def label_axes(panel: Axes, x: str = "", y: str = "", *, title: str = "") -> None:
    width_in, height_in = (side / panel.figure.dpi for side in panel.bbox.size)
    if x:
        panel.set_xlabel(fitted(x, width_in + 0.35, FONT_PT), va="top")
        panel.xaxis.set_label_coords(0.5, -0.24 / height_in)
    if y:
        panel.set_ylabel(fitted(y, height_in + 0.35, FONT_PT), va="bottom")
        panel.yaxis.set_label_coords(-0.43 / width_in, 0.5)
    if title:
        panel.set_title(fitted(title, width_in + 0.1, FONT_PT + 1), pad=5)


def label_rows(panel: Axes, labels: Sequence[str]) -> None:
    """Name rows 0, 1, ... from the top. Plain texts cost a fraction of what ticks do."""
    panel.set_ylim(len(labels) - 0.5, -0.5)
    panel.set_yticks([])
    x = -0.06 * panel.figure.dpi / panel.bbox.width
    beside = panel.get_yaxis_transform()
    for row, label in enumerate(labels):
        panel.text(x, row, fitted(label), size=SMALL_PT, ha="right", va="center", transform=beside)


def whole_numbers(bins: int = 6) -> MaxNLocator:
    return MaxNLocator(bins, integer=True, steps=(1, 2, 5, 10), min_n_ticks=1)


def time_unit(span_s: float) -> tuple[float, str]:
    """The seconds in, and the name of, the unit that suits a time axis of this length."""
    if span_s > 4 * 3600:
        return 3600.0, "h"
    return (60.0, "min") if span_s > 240 else (1.0, "s")


def _width_em(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character in "MW@%…—":
        return 1.0
    if character in " .,:;'|!iIjlft()[]/-":
        return 0.34
    return 0.86 if character in "mw" else 0.74 if character.isupper() else 0.58


def _key_places(key: Mapping[str, Look], width_in: float) -> list[tuple[str, Look, float, int]]:
    places: list[tuple[str, Look, float, int]] = []
    x_in, row = 0.1, 0
    for name, look in key.items():
        text = fitted(name, 2.6)
        needed_in = _KEY_SYMBOL_IN + text_width_in(text)
        if x_in + needed_in > width_in:
            x_in, row = 0.1, row + 1
        if row == _KEY_ROWS_LIMIT:
            return [*places, (f"and {len(key) - len(places)} more", Look("none"), x_in, row)]
        places.append((text, look, x_in, row))
        x_in += needed_in + _KEY_GAP_IN
    return places


def _draw_key_entry(figure: Figure, text: str, look: Look, x_in: float, y_in: float) -> None:
    width_in, height_in = figure.get_size_inches()
    y = y_in / height_in
    ends_in = (x_in + 0.05,) if look.marker else (x_in - 0.03, x_in + 0.12)
    symbol = Line2D(
        [end_in / width_in for end_in in ends_in],
        [y] * len(ends_in),
        color=look.colour,
        marker=look.marker,
        markersize=5.5,
        linestyle=look.dashes,  # type: ignore[arg-type]
    )
    figure.add_artist(symbol)
    figure.text((x_in + _KEY_SYMBOL_IN) / width_in, y, text, size=SMALL_PT, va="center")
