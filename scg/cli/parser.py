"""The arguments of every command."""

import argparse
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NoReturn

import scg
from scg.datasets.cleaning_choices import CONSTANT, MISSING, TEXT
from scg.datasets.named import CLASSIFICATION, NAMES
from scg.plugins import is_reference
from scg.problem import LOSSES
from scg.relaxation.bounds import UPPER_BOUNDS
from scg.screening.rules import METHODS
from scg.selection.criteria import CRITERIA
from scg.solvers.backend import SOLVERS
from scg.solvers.bounds import BOUND_CHOICES, RELAXED_BOUNDS
from scg.solvers.gurobi.licence import FORMULATIONS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\n")


class _EntriesOrFunction:
    """The choices of an option that takes one of our entries, or a user's FILE:FUNCTION."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = tuple(names)

    def __contains__(self, choice: object) -> bool:
        return choice in self._names or is_reference(str(choice))

    def __iter__(self) -> Iterator[str]:
        return iter((*self._names, "FILE:FUNCTION"))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="scg", description="Screening Cut Generation for sparse ridge regression.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=scg.__version__)
    subcommands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return subcommands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    rules, solvers = _EntriesOrFunction(METHODS), _EntriesOrFunction(SOLVERS)

    app = command("app", "Start the app on localhost. Further options go to `streamlit run`.")
    app.add_argument(
        "--rule", action="append", default=[], metavar="FILE:FUNCTION", help="add your screening rule; may be repeated"
    )

    select = command("select", "Choose a model for a table, and measure how well it predicts. No option is needed.")
    files = _add_source_options(select, "logistic for a target with two values")
    files.add_argument("--keep", action="append", metavar="COLUMN", help="use a column that would be left out")
    select.add_argument(
        "--criterion", choices=CRITERIA, default="cv-1se", help="default: the smallest model within one standard error"
    )
    select.add_argument("--max-k", type=_at_least(1), help="the most features (default: until the score turns)")
    select.add_argument("--gamma", type=float, nargs="+", dest="gammas", help="ridges to try (default: a few)")
    select.add_argument("--folds", type=_at_least(3), default=5, help="default: 5")
    select.add_argument(
        "--groups", metavar="COLUMN", help="keep rows that share its value, such as a patient, in one fold"
    )
    select.add_argument(
        "--positive", metavar="CLASS", help="the class to report on (default: the later in sorted order)"
    )
    select.add_argument("--time-limit", type=float, default=30.0, help="seconds for all fits together (default: 30)")
    select.add_argument("--predict", type=Path, metavar="FILE", help="a second table, whose rows are to be predicted")
    select.add_argument("--out", type=Path, metavar="CSV", help="where they go (default: predictions.csv)")

    screen = command("screen", "Relax and screen one instance.")
    _add_instance_options(screen)
    screen.add_argument("--bound", choices=RELAXED_BOUNDS, default="perspective", help="the relaxation")
    screen.add_argument("--method", choices=rules, default="scg")
    for kind, most, length in (("inclusive", "k", 2), ("exclusive", "d − k", 3)):
        screen.add_argument(f"--max-{kind}", type=int, help=f"#max for {kind} cuts (default: {most})")
        screen.add_argument(f"--len-{kind}", type=int, default=length, help=f"#len (default: {length})")
    screen.add_argument(
        "--cutoff", type=float, help="keep every model up to this objective, such as that of your own model's solution"
    )
    screen.add_argument(
        "--out", type=Path, metavar="FILE", help="write the model (.lp) or the cuts (.csv, .xlsx, .tex)"
    )
    screen.add_argument("--proof", type=Path, metavar="FILE", help="write a proof of every cut, for `scg verify`")

    solve = command("solve", "Solve one instance with a certificate.")
    _add_instance_options(solve)
    solve.add_argument("--solver", choices=solvers, default="native")
    solve.add_argument("--screening", choices=rules, default="scg")
    solve.add_argument("--bound", choices=BOUND_CHOICES, default="auto", help="the native solver's bound")
    solve.add_argument("--formulation", choices=FORMULATIONS, default="auto", help="Gurobi's model")
    solve.add_argument("--gap", type=float, default=1e-4, help="relative gap to stop at (default: 1e-4)")
    solve.add_argument("--time-limit", type=float, default=60.0, help="seconds (default: 60)")
    solve.add_argument("--work-limit", type=float, help="units of counted work, which take about a second each")
    solve.add_argument("--verbose", action="store_true", help="report the search on stderr as it goes")

    prove = command("prove", "Solve one instance, and write a proof that anyone can check in exact arithmetic.")
    _add_instance_options(prove, with_upper_bound=False)
    prove.add_argument("--out", type=Path, default=Path("proof.npz"), metavar="FILE", help="default: proof.npz")
    prove.add_argument("--gap", type=float, default=1e-4, help="the relative gap to prove (default: 1e-4)")
    prove.add_argument("--time-limit", type=float, default=60.0, help="seconds (default: 60)")

    verify = command("verify", "Check a proof in exact arithmetic, and say what it proves.")
    verify.add_argument("proof", type=Path, metavar="PROOF")
    verify.add_argument("source", nargs="?", metavar="SOURCE", help="a file or a dataset that it should be about")
    verify.add_argument("--cuts", action="store_true", help="also list the cuts that it proves")
    _add_file_options(verify)
    verify.set_defaults(loss="squared")

    fit = command("fit", "Fit a regression with an intercept and scaling, choosing k and γ by cross-validation.")
    _add_source_options(fit)
    fit.add_argument("--max-k", type=_at_least(1), default=10, help="the largest k to try (default: 10)")
    fit.add_argument("--gamma", type=float, nargs="+", dest="gammas", help="values to try (default: nine, 10 to 0)")
    fit.add_argument("--folds", type=_at_least(2), default=5, help="default: 5")
    fit.add_argument("--gap", type=float, default=1e-4, help="relative gap to stop each fit at (default: 1e-4)")
    fit.add_argument("--time-limit", type=float, default=60.0, help="seconds for all fits together (default: 60)")

    regimes = command("regimes", "Screen one instance along γ, and estimate the search that is left.")
    _add_instance_options(regimes, one_gamma=False)
    regimes.add_argument(
        "--gamma", type=float, nargs="+", dest="gammas", help="values (default: 40 around the data's scale)"
    )
    regimes.add_argument(
        "--method", "--methods", choices=rules, nargs="+", action="extend", dest="methods", help="default: all of ours"
    )
    regimes.add_argument("--out", type=Path, metavar="CSV", help="write this file instead of printing")
    regimes.set_defaults(gamma=None)

    check = command("check-rule", "Try a screening rule against brute force on small, awkward problems.")
    check.add_argument("rule", metavar="FILE:FUNCTION", help="such as mine.py:probe")
    check.add_argument("--trials", type=_at_least(1), default=1000, help="problems to try (default: 1000)")
    check.add_argument("--seed", type=_at_least(0), default=0, help="draws other problems (default: 0)")

    run = command(
        "run", "Run an experiment file, and any code that it names. The same command goes on after an interruption."
    )
    run.add_argument("spec", type=Path, metavar="SPEC", help="a TOML file, or the name of a shipped one: smoke.toml")
    run.add_argument("--out", type=Path, default=Path("results.db"), help="the results file (default: results.db)")
    run.add_argument("--dry-run", action="store_true", help="count the runs that are left, and estimate their time")
    where = run.add_mutually_exclusive_group()
    where.add_argument("--workers", type=_at_least(1), help="local processes (default and most: cores / threads)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")

    export = command("export", "Print a results file as CSV.")
    export.add_argument("file", type=Path, metavar="FILE")
    export.add_argument("--out", type=Path, metavar="CSV", help="write this file, in UTF-8, instead of printing")

    report = command("report", "Write the figures and tables of a results file, and one page with them all.")
    report.add_argument("results", type=Path, metavar="RESULTS")
    report.add_argument("--out", type=Path, default=Path("report"), metavar="FOLDER", help="default: report")
    report.add_argument("--baseline", metavar="VARIANT", help="what the others are compared with (default: SSR)")

    reproduce = command("reproduce", "Recompute the paper's cut tables, or measure its running times again.")
    reproduce.add_argument("--out", type=Path, metavar="FOLDER", help="also write the tables as CSV and LaTeX")
    reproduce.add_argument(
        "--runtime",
        action="store_true",
        help="time its six synthetic panels instead, in about ten minutes; needs --out",
    )
    reproduce.add_argument("--seeds", type=_at_least(2), default=50, help="synthetic datasets a table (default: 50)")
    return parser


def _add_instance_options(
    parser: argparse.ArgumentParser, one_gamma: bool = True, with_upper_bound: bool = True
) -> None:
    _add_source_options(parser)
    parser.add_argument("--k", type=int, default=10, help="the most non-zeros (default: 10)")
    if one_gamma:
        parser.add_argument("--gamma", type=float, help="the ridge weight (default: from the data's scale)")
    if with_upper_bound:
        parser.add_argument("--upper-bound", choices=UPPER_BOUNDS, default="rounding")
    parser.add_argument("--centre", action="store_true", help="centre the data, and so fit an intercept")
    parser.add_argument("--scale", action="store_true", help="give each column a standard deviation of 1")


def _add_source_options(
    parser: argparse.ArgumentParser, usual_loss: str = f"logistic for {' and '.join(CLASSIFICATION)}"
) -> argparse._ArgumentGroup:
    """Return the group of options for files."""
    parser.add_argument("source", metavar="SOURCE", help=f"a file, or one of {', '.join(NAMES)}")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--loss", choices=LOSSES, help=f"default: {usual_loss}, otherwise squared")
    rules = parser.add_argument_group("constraints on the support, by feature name; each may be repeated")
    rules.add_argument("--include", action="append", default=[], metavar="NAME", help="always select; counts towards k")
    rules.add_argument("--exclude", action="append", default=[], metavar="NAME", help="never select")
    rules.add_argument(
        "--at-most", action="append", default=[], nargs="+", metavar=("M", "NAME"), help="select at most M of these"
    )
    rules.add_argument(
        "--requires", action="append", default=[], nargs=2, metavar=("A", "B"), help="select A only together with B"
    )
    return _add_file_options(parser)


def _add_file_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    files = parser.add_argument_group("reading a file")
    files.add_argument("--target", help="a column's name, or its position from 0 (default: the last that can be used)")
    files.add_argument("--drop", action="append", metavar="COLUMN", help="leave a column out; may be repeated")
    files.add_argument("--missing", choices=MISSING)
    files.add_argument("--text", choices=TEXT, help="what to do with text and date columns")
    files.add_argument(
        "--factor", action="append", dest="factors", metavar="COLUMN", help="take a column as a factor; may be repeated"
    )
    files.add_argument("--constant", choices=CONSTANT)
    for detected in ("encoding", "separator", "decimal"):
        files.add_argument(f"--{detected}", help="default: detected")
    files.add_argument("--sheet", help="a workbook's sheet, a zip's file or a MATLAB matrix (default: detected)")
    files.add_argument("--header", metavar="ROW", help='the header\'s row from 0, or "none" (default: detected)')
    return files


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"must be a whole number of at least {least}")
        return int(text)

    return whole_number
