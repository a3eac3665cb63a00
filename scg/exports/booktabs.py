"""A table as LaTeX."""

import textwrap

import pandas as pd

from scg.latex import engine_note, latex_text

_NAMING = ("variant", "method", "setting")
_MOST_ROWS = 40  # A tabular cannot be broken across pages.


def to_latex(table: pd.DataFrame, note: str = "") -> str:
    """Return booktabs tabulars, after the `note` as a comment. Columns of names are set left."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return "NA" if pd.isna(value) else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        return "NA" if value is pd.NA else latex_text(str(value))

    header, *rows = [" & ".join(map(cell, row)) + r" \\" for row in [table.columns, *table.itertuples(index=False)]]
    sides = "".join("l" if name in _NAMING else "r" for name in table)
    start = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", header, r"\midrule"]
    end = [r"\bottomrule", r"\end{tabular}", ""]
    parts = range(0, max(len(rows), 1), _MOST_ROWS)
    source = "\n".join("\n".join([*start, *rows[first : first + _MOST_ROWS], *end]) for first in parts)
    comment = "".join(f"% {line}\n" for line in textwrap.wrap(f"Needs booktabs. {note}", 110))
    return engine_note(source) + comment + source
