"""`scg.save_cuts`: cuts as a file of the kind that its suffix names."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from scg.checks import feature_labels
from scg.exports.cut_listing import cuts_latex, download_frame
from scg.exports.files import write_whole
from scg.exports.lp_model import lp_text
from scg.exports.spreadsheet import csv_file, to_xlsx
from scg.screening.cuts import Cuts, require_cuts

WRITERS: dict[str, Callable[[Cuts, Sequence[str]], bytes]] = {
    ".lp": lambda cuts, names: lp_text(cuts).encode(),
    ".csv": lambda cuts, names: csv_file(download_frame(cuts, names)),
    ".xlsx": lambda cuts, names: to_xlsx(download_frame(cuts, names)),
    ".tex": lambda cuts, names: cuts_latex(cuts, names).encode(),
}


def save_cuts(cuts: Cuts, path: str | PathLike[str], feature_names: Sequence[str] | None = None) -> None:
    """Write the cuts as a table (.csv or .xlsx), as LaTeX (.tex), or within the whole model (.lp).

    The LP file needs the squared loss and γ above 0. Gurobi, CPLEX and SCIP read it, but HiGHS takes no quadratic
    constraints. Each file says for which problem the cuts hold.
    """
    require_cuts(cuts)
    if (write := WRITERS.get(Path(path).suffix.lower())) is None:
        raise ValueError(f"The suffix of {Path(path).name} must say what to write: {', '.join(WRITERS)}.")
    write_whole(Path(path), write(cuts, feature_labels(feature_names, cuts.bounds.problem.d)))
