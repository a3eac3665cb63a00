"""Users' tables: `parse_table` finds out how a file is written, and `prepare` turns it into X and y."""

from scg.datasets.cleaning_choices import CONSTANT, MISSING, TEXT
from scg.datasets.tables.cleaning import prepare
from scg.datasets.tables.formats import FORMATS
from scg.datasets.tables.limits import LIMITS, MAX_FILE_BYTES
from scg.datasets.tables.names import SheetError
from scg.datasets.tables.reading import parse_table, read_table
from scg.datasets.tables.table import WHITESPACE, Layout, Table
from scg.datasets.tables.target import usual_target, with_flag_labels

__all__ = [
    "CONSTANT",
    "FORMATS",
    "LIMITS",
    "MAX_FILE_BYTES",
    "MISSING",
    "TEXT",
    "WHITESPACE",
    "Layout",
    "SheetError",
    "Table",
    "parse_table",
    "prepare",
    "read_table",
    "usual_target",
    "with_flag_labels",
]
