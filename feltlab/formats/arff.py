"""Weka's ARFF, in which several public EEG sets are passed around."""

import csv
import io
import re

from feltlab.errors import FeltlabError
from feltlab.files import limits
from feltlab.files.input_file import InputFile
from feltlab.formats.base import Format
from feltlab.formats.plain_table import read_samples
from feltlab.signals.recording import Recording
from feltlab.tables.encoding import head_text, to_utf8
from feltlab.tables.reading import parse_table

_ATTRIBUTE = re.compile(r"""(?im)^\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(\S)""")


def _read(file: InputFile, rate_hz: float | None) -> Recording:
    data, whole = file.read(limits.TABLE_BYTES)
    data = re.sub(rb"\r\n?", b"\n", to_utf8(data)[0])
    start = re.search(rb"(?im)^[ \t]*@data[ \t]*$", data)
    attributes = _ATTRIBUTE.findall(data[: start.start()].decode()) if start else []
    if start is None or not attributes:
        raise FeltlabError(f"{file.name} lacks its @attribute or @data lines; copy it again.")
    names = [name.strip("'\"") for name, _ in attributes]
    header = io.StringIO()
    csv.writer(header, lineterminator="").writerow(names)
    body = data[start.end() : None if whole else data.rfind(b"\n")]
    # The header takes the place of the @data line, so rows keep their numbers in messages.
    above = b"\n" * data.count(b"\n", 0, start.start())
    text = above + header.getvalue().encode() + re.sub(rb"(?m)^%.*$", b"", body)
    nominal = tuple(name for name, (_, kind) in zip(names, attributes, strict=True) if kind == "{")
    return read_samples(
        parse_table(text, file.name, expect=names), rate_hz, format="arff", labels=nominal
    )


ARFF = Format(
    description="Weka ARFF",
    detect=lambda file: bool(re.search(r"(?im)(^|\r)[ \t]*@relation\b", head_text(file.head))),
    read=_read,
)
