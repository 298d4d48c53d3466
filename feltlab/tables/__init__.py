"""Tables as people save them: any common encoding, separator, decimal mark or title line."""

from feltlab.tables.reading import read_table
from feltlab.tables.table import Table

__all__ = ["Table", "read_table"]
