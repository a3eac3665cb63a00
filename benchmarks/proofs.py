"""Proofs for all of Tan and Wang's problems, beside the solves that they prove."""

import io
import statistics
from collections.abc import Iterator
from itertools import product

import scg
from benchmarks.measuring import header, problem_of, row, timed
from scg.experiments.spec import read_experiment
from scg.formatting import byte_size, duration
from scg.proofs import checker
from scg.proofs.writing import file_of
from scg.resources import ASSETS


def families() -> Iterator[tuple[str, list[scg.Problem]]]:
    for name in ("paper-cnae", "paper-ujiindoorloc", "paper-synthetic"):
        for grid in read_experiment(ASSETS / "experiments" / f"{name}.toml").datasets:
            sources = [grid.name or ""]
            if grid.name == "synthetic":
                sources = [{"d": d, "snr": snr, "seed": seed} for d, snr, seed in product(grid.d, grid.snr, grid.seeds)]
            bases = [problem_of(source, 1.0) for source in sources]
            yield grid.name or "", [base.replace(gamma=gamma) for base, gamma in product(bases, grid.gamma)]


def measured(subject: scg.Problem | scg.Cuts) -> tuple[int, int, float, float]:
    """Return the nodes, the bytes, and the seconds to write the proof and to check it. A failed check raises."""
    proving, proof = timed(scg.prove, subject)
    saving, content = timed(file_of, proof)
    checking, _ = timed(lambda: checker.check(checker.well_formed(checker.read_arrays(io.BytesIO(content)))))
    return proof.nodes, len(content), proving + saving, checking


def main() -> None:
    header("problems", "verified", "nodes or cuts", "file", "prove", "check", "prove ÷ solve")
    for name, problems in families():
        scg.relax(problems[0])
        solves = [timed(scg.solve, problem)[0] for problem in problems]
        closures = [scg.screen(scg.relax(problem), "closure") for problem in problems]
        for label, subjects in ((name, problems), (f"{name}, the closure's cuts", closures)):
            columns = list(zip(*map(measured, subjects), strict=True))
            texts = ("{:,.0f}".format, byte_size, duration, duration)
            cells = [
                f"{text(statistics.median(all_))} ({text(max(all_))})"
                for text, all_ in zip(texts, columns, strict=True)
            ]
            ratio = statistics.geometric_mean(a / b for a, b in zip(columns[2], solves, strict=True))
            row(label, len(subjects), *cells, f"{ratio:.1f}")
    print("\nEach figure is the median, with the worst in brackets.")
