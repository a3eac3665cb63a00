"""`scg reproduce`."""

import re
from argparse import Namespace

from scg.analysis import reproduction
from scg.cli.csv_file import write_csv
from scg.exports.booktabs import to_latex
from scg.exports.files import write_whole
from scg.solvers.warmup import warm_up


def main(arguments: Namespace) -> int:
    if arguments.runtime:
        if not arguments.out:
            raise ValueError("--runtime draws figures, so name a folder for them with --out.")
        from scg.cli.reproduce_runtime import reproduce_runtime  # Matplotlib is slow to import.

        return reproduce_runtime(arguments.out)
    if arguments.out:
        arguments.out.mkdir(parents=True, exist_ok=True)
    warm_up("squared-relaxation")
    key = (
        f"Each cell: ours (the paper's). Synthetic: mean ± standard error over {arguments.seeds} datasets.\n"
        "n: cuts; l: mean length; none: datasets in ten with no cut; inc, exc: inclusive, exclusive.\n"
        "* differs; for synthetic data, by over two standard errors of the difference between the two means."
    )
    print(key)
    for comparison in reproduction.reproduce(arguments.seeds):
        print(f"\n{comparison.title}")
        if comparison.skipped:
            print(f"Not computed. {comparison.skipped}")
            continue
        if arguments.out:
            stem = "-".join(["cuts", *re.findall(r"[\w.]+", comparison.title.lower())])
            write_csv(comparison.figures, arguments.out / f"{stem}.csv")
            latex = to_latex(comparison.table.reset_index(), f"{comparison.title}. {key}")
            write_whole(arguments.out / f"{stem}.tex", latex.encode())
        print(comparison.table.reset_index().to_string(index=False))
        print(f"{comparison.table.size - len(comparison.disagreements)} of {comparison.table.size} figures agree.")
        for disagreement in comparison.disagreements:
            print(f"  * {disagreement}")
    return 0
