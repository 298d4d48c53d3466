"""CSV, TSV and XLSX files in which text stays text, whichever program opens them."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

#: Rows on one sheet, below the header.
SHEET_ROWS = 1_048_575
_CELL_CHARACTERS = 32_767
_FORMULA = re.compile(r"'*[=+\-@\t\r]|\s+[=+\-@]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def guarded(text: str) -> str:
    """Text with an apostrophe before it if a spreadsheet would run it. `read_table` drops that."""
    return f"'{text.lstrip(' ')}" if _FORMULA.match(text) else text


def utc_text(unix_s: float | None) -> str | None:
    """A moment in a spelling that spreadsheets leave alone: 2024-01-31T14:05:09.250Z."""
    if unix_s is None:
        return None
    moment = datetime.fromtimestamp(round(unix_s, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def csv_bytes(frame: "pd.DataFrame") -> bytes:
    """UTF-8 with the byte-order mark, without which Excel takes it for a code page."""
    out = io.StringIO()
    csv.writer(out).writerows([_text(value) for value in row] for row in _rows(frame))
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    path.write_bytes(csv_bytes(frame))


def write_tsv(frame: "pd.DataFrame", path: Path) -> None:
    """As BIDS has it: `n/a` for what is missing, and no tab or line break in a cell."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        cells = ([" ".join(_text(v).split()) or "n/a" for v in row] for row in _rows(frame))
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(cells)


def write_xlsx(sheets: Mapping[str, "pd.DataFrame"], target: Path | io.BytesIO) -> None:
    """A sheet for each table; one that is too long goes on in further sheets."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for name, frame in sheets.items():
        rows = _rows(frame)
        header = list(next(rows))
        for part in range(max(1, math.ceil(len(frame) / SHEET_ROWS))):
            title = re.sub(r"[\[\]:*?/\\]", " ", name)[:27]
            sheet = book.create_sheet(f"{title} {part + 1}" if part else title)
            sheet.freeze_panes = "A2"
            for at, column in enumerate(header):
                longest = max(len(str(v)) for v in (column, *frame.iloc[:50, at].tolist()))
                sheet.column_dimensions[get_column_letter(at + 1)].width = min(60, longest + 3)
            for number, row in enumerate([header, *islice(rows, SHEET_ROWS)]):
                cells = [WriteOnlyCell(sheet, _plain(value)) for value in row]
                for cell in cells:
                    if isinstance(cell.value, str):
                        cell.data_type, cell.quotePrefix = "s", bool(_FORMULA.match(cell.value))
                    if not number:
                        cell.font = Font(bold=True)
                sheet.append(cells)
    book.save(target)


def _rows(frame: "pd.DataFrame") -> Iterator[Iterable[object]]:
    yield [str(column) for column in frame.columns]
    yield from frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)


def _plain(value: object) -> str | float | bool | None:
    if hasattr(value, "item") and not isinstance(value, datetime):
        value = value.item()
    if isinstance(value, datetime):
        return utc_text(value.replace(tzinfo=value.tzinfo or UTC).timestamp())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    return _NOT_XML.sub("", str(value))[:_CELL_CHARACTERS]


def _text(value: object) -> str:
    plain = _plain(value)
    if isinstance(plain, bool):
        return str(plain).lower()
    if isinstance(plain, str):
        return guarded(plain)
    return "" if plain is None else repr(plain).removesuffix(".0")
