"""Numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset(
    {"", "n/a", "na", "nan", "-nan", "null", "none", "#n/a", "<na>", "?", ".", "-", "–", "—"}
)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d*)?")
    for mark, other in (",.", ".,")
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def parse_number(cell: str, decimal_mark: str = ".") -> float | None:
    """The cell's value, NaN if it is missing, or None if it is no number."""
    if is_missing(cell):
        return math.nan
    cell = _tidied(cell)
    group_mark = "," if decimal_mark == "." else "."
    if _GROUPED[group_mark].fullmatch(cell):
        cell = cell.replace(group_mark, "")
    cell = cell.replace(",", ".")
    return float(cell) if _PLAIN.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    return not is_missing(cell) and any(parse_number(cell, mark) is not None for mark in ".,")


def reads_two_ways(cell: str) -> bool:
    """Whether it is like 1,234: about one, or over a thousand."""
    return bool(_EITHER_WAY.fullmatch(_tidied(cell)))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove to be decimal marks."""
    marks = set()
    for cell in cells:
        last = max(cell.rfind("."), cell.rfind(","))
        if last >= 0 and is_number(cell) and not reads_two_ways(cell):
            mark = cell[last]
            marks.add(mark if cell.count(mark) == 1 else ".,".replace(mark, ""))
    return marks


def _tidied(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    elif cell.endswith("-"):
        cell = f"-{cell[:-1]}"
    return re.sub("[ '’]", "", cell) if _SPACED.fullmatch(cell) else cell
