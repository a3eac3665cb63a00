"""`scg reproduce`."""

from argparse import Namespace

from scg.analysis import reproduction
from scg.solvers.warmup import warm_up


def main(arguments: Namespace) -> int:
    warm_up("squared-relaxation")
    print(
        f"Each cell: ours (the paper's). Synthetic: mean ± standard error over {arguments.seeds} datasets.\n"
        "n: cuts; l: mean length; none: datasets in ten with no cut; inc, exc: inclusive, exclusive.\n"
        "* differs; for synthetic data, by over two standard errors of the difference between the two means."
    )
    for comparison in reproduction.reproduce(arguments.seeds):
        print(f"\n{comparison.title}")
        if comparison.skipped:
            print(f"Not computed. {comparison.skipped}")
            continue
        print(comparison.table.reset_index().to_string(index=False))
        print(f"{comparison.table.size - len(comparison.disagreements)} of {comparison.table.size} figures agree.")
        for disagreement in comparison.disagreements:
            print(f"  * {disagreement}")
    return 0
