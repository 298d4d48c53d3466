"""Where 10-10 electrodes lie on a drawing of the head, worked out from their names."""

import math
import re

from feltlab.signals.channels import site_name

#: Rows in steps of 10% of the arc from nasion to inion, counted forward from Cz.
_ROWS = {"N": 5, "Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_ROWS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5}
_BY_THE_EARS = {"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10", "T1": "FT9", "T2": "FT10"}
#: The ring through Fpz, T7, Oz and T8, as a share of the outline through nasion and ears.
_RING = 0.8


def head_position(channel: str) -> tuple[float, float] | None:
    """To the right and to the front, within radius 1; None if the name is no 10-10 site."""
    site = site_name(channel) or ""
    match = re.fullmatch(r"([A-Za-z]+?)(z|\d+)", _BY_THE_EARS.get(site, site))
    if not match or match[1] not in _ROWS:
        return None
    row = _ROWS[match[1]]
    if match[2] == "z":
        return 0.0, round(row * _RING / 4, 3)
    number = int(match[2])
    column, side = (number + 1) // 2, -1 if number % 2 else 1
    angle = math.radians(18 * max(-4, min(4, row)))
    right, front = math.cos(angle), math.sin(angle)
    if column == 5 or abs(row) == 5:
        return round(side * right, 3), round(front, 3)
    # A row bends from the midline to the ring; Fp1, Fp2, O1 and O2 lie on the ring itself.
    out = 1.0 if abs(row) == 4 else column / 4
    front = row / 4 + (front - row / 4) * out**2
    return round(_RING * side * right * out, 3), round(_RING * front, 3)
