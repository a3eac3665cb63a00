"""Weka's ARFF files, dense or sparse."""

import io
import re
from dataclasses import replace
from itertools import islice

import pandas as pd

# liac-arff has no wheel, and scipy.io.arff reads neither strings nor sparse rows.
from sklearn.externals import _arff as liac

from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.encoding import choose_encoding
from scg.datasets.tables.frames import table_from_frame
from scg.datasets.tables.grid import BLOCK_CELLS
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.plain import count_lines
from scg.datasets.tables.table import Layout, Table

_TYPE = re.compile(r"""(?i)\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(.*?)\s*""")


def read_arff(content: bytes, name: str, encoding: str | None, decimal: str | None) -> Table:
    notes: list[str] = []
    lines = io.TextIOWrapper(io.BytesIO(content), *choose_encoding(content, encoding, notes))
    try:
        file = liac.load(map(_simplified, lines), return_type=liac.DENSE_GEN)
        names, types = zip(*file["attributes"], strict=True)
        limits.check_shape(max(0, count_lines(content) - len(names) - 2), len(names), limits.DENSE)
        numeric = {j: float for j, kind in enumerate(types) if kind in ("NUMERIC", "REAL")}
        blocks = []
        while rows := list(islice(file["data"], 1 + 10 * BLOCK_CELLS // len(names))):
            blocks.append(pd.DataFrame(rows).astype(numeric))
    except DataError:
        raise
    except (liac.ArffException, ValueError, IndexError) as error:
        cause = getattr(error, "message", str(error)).replace("at line %d", "").replace("in line %d", "")
        raise DataError(f"The ARFF file is not valid: {quoted(cause)}. Mend it, or save it as CSV.") from error
    frame = pd.concat(blocks).set_axis(names, axis=1) if blocks else pd.DataFrame()
    table = table_from_frame(name, frame, Layout("arff", decimal=decimal or "."))
    columns = zip(table.frame.dtypes.items(), types, strict=True)
    if coded := [column for (column, dtype), kind in columns if isinstance(kind, list) and dtype.kind == "f"]:
        notes.append(f"Read as numbers, though they are declared nominal: {named(coded)}.")
    return replace(table, notes=(*notes, *table.notes))


def _simplified(line: str) -> str:
    """The library knows no dates, cuts the fraction off an integer, and wants single spaces in the header."""
    line = line.lstrip("\ufeff \t")
    if not line.startswith("@"):
        return line
    if line.lower().startswith("@relation"):
        return "@relation table"
    if not (match := _TYPE.fullmatch(line)):
        return line
    kind = re.sub(r"(?i)^date\b.*", "string", re.sub(r"(?i)^(integer|real|numeric)\b.*", "numeric", match[2]))
    return f"@attribute {match[1]} {kind}"
