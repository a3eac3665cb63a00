"""A visitor's own table: how its file is read, and the identity by which links, caches and jobs know it."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from scg.datasets import DataError, Dataset, memory
from scg.ui.session.settings import Reading

if TYPE_CHECKING:
    from scg.datasets.tables import Table  # The readers are slow to import, and the first chart needs none.

_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class Source:
    """An upload's bytes, or a table that was fetched."""

    name: str
    content: "bytes | Table" = field(repr=False)


@dataclass(frozen=True, eq=False)
class OwnTable:
    """A file as far as it could be read: its cells and then its data, or else a `refusal`."""

    source: Source
    reading: Reading
    cells: "Table | None" = None
    data: Dataset | None = None
    refusal: str = ""
    sheets: tuple[str, ...] = ()

    @property
    def left_out(self) -> list[str]:
        """The columns that the visitor leaves out, or else those that the file marks as no features."""
        if self.reading.drop is not None or self.cells is None:
            return list(self.reading.drop or ())
        cells, target = self.cells, self.reading.target or self.cells.default_target
        # A UCI set's own target must not slip in as a feature when another is chosen.
        replaced = [cells.default_target] if cells.layout.format == "uci" else []
        return [name for name in (*cells.default_drop, *replaced) if name != target]


def read(source: Source, reading: Reading, earlier: OwnTable | None = None) -> OwnTable:
    """Read a file, and put its identity in the result's `reading.table`. `earlier` may save parsing it again."""
    from scg.datasets import tables

    earlier = earlier if earlier and earlier.source is source else None
    table = OwnTable(source, reading, sheets=earlier.sheets if earlier else ())
    try:
        with memory.counting():
            if earlier and earlier.cells and _layout(earlier.reading) == _layout(reading):
                cells = earlier.cells
            elif isinstance(source.content, bytes):
                cells = tables.parse_table(source.content, source.name, **_layout(reading))
            else:
                cells = source.content
            table = replace(table, reading=_for_columns(reading, cells), cells=cells, sheets=cells.layout.sheets)
            options = table.reading.model_dump(include={"missing", "text", "constant", "factors"})
            data = tables.prepare(cells, table.reading.target or None, drop=table.left_out, labels=True, **options)
        identified = table.reading.model_copy(update={"table": _identity(cells, table.reading)})
        return replace(table, reading=identified, data=tables.with_flag_labels(data))
    except DataError as error:
        return replace(table, refusal=str(error), sheets=getattr(error, "sheets", table.sheets))
    except MemoryError:
        return replace(table, refusal="This machine has too little free memory for the table.")


def _layout(reading: Reading) -> dict[str, Any]:
    """The arguments of `parse_table`."""
    given = reading.model_dump(include={"encoding", "separator", "decimal", "header", "sheet"}, exclude_defaults=True)
    return given | ({"header": None} if reading.header == "none" else {})


def _for_columns(reading: Reading, cells: "Table") -> Reading:
    """Forget the columns that this table lacks, as it may after another header was chosen."""
    names = set(cells.frame.columns)
    kept = {key: tuple(filter(names.__contains__, getattr(reading, key) or ())) for key in ("drop", "factors")}
    unset = {"drop": None} if reading.drop is None or (reading.drop and not kept["drop"]) else {}
    return reading.model_copy(update=kept | unset | {"target": reading.target * (reading.target in names)})


def _identity(cells: "Table", reading: Reading) -> str:
    """Digest the names, the options and the cells. Links hold the result, so this is part of their format."""
    frame, options = cells.frame, reading.model_dump(exclude={"table"}, exclude_defaults=True)
    is_number, step = np.array([dtype.kind in "biuf" for dtype in frame.dtypes]), _CELLS_AT_ONCE // frame.shape[1] + 1
    digest = hashlib.sha256(json.dumps([list(frame.columns), is_number.tolist(), options], sort_keys=True).encode())
    # The frame has a gap for a stray cell and a code for a label, but either can become a level.
    labels = {name: spelling.labels for name, spelling in cells.style.spellings.items() if spelling.labels}
    if cells.strays or labels or cells.categorical:
        digest.update(json.dumps([cells.strays, labels, sorted(cells.categorical)]).encode())
    for start in range(0, len(frame), step):
        rows = frame.iloc[start : start + step]
        numbers, words = rows.loc[:, is_number].to_numpy("<f8"), rows.loc[:, ~is_number].astype(object)
        digest.update(np.where(np.isnan(numbers), np.nan, numbers).tobytes())  # A NaN has many spellings.
        digest.update(json.dumps(words.where(words.notna(), None).to_numpy().ravel().tolist(), default=str).encode())
    return digest.hexdigest()[:16]
