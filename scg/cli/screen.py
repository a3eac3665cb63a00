"""`scg screen`."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict

import scg
from scg.cli.instance import attributes, entry_or_plugin, print_instance, print_json, read_instance
from scg.cli.terminal import libraries_to_stderr
from scg.exports.scope import scope
from scg.formatting import listing, percent, plural
from scg.screening.counting import surviving
from scg.screening.counting.count import count_text
from scg.screening.cuts import mean_length
from scg.screening.rules import rule_of


def main(arguments: Namespace) -> int:
    rule = rule_of(entry_or_plugin(arguments.method))
    data, problem = read_instance(arguments)
    bounds = scg.relax(problem, upper_bound=arguments.upper_bound, bound=arguments.bound, cutoff=arguments.cutoff)
    budgets = (
        arguments.max_inclusive,
        arguments.len_inclusive,
        arguments.max_exclusive,
        arguments.len_exclusive,
    )
    with libraries_to_stderr():
        cuts = scg.screen(bounds, rule, *budgets)
    _write_files(arguments, cuts, data.feature_names)
    kinds = {kind: getattr(cuts, kind) for kind in ("inclusive", "exclusive", "prefix")}
    if arguments.json:
        listed = {kind: [asdict(cut) for cut in found] for kind, found in kinds.items()}
        listed["unverified"] = [asdict(cut) for cut in cuts.unverified]
        numbers = attributes(bounds, "lower upper gap threshold support bound w z beta cutoff") | {
            "holds_for": scope(cuts)
        }
        return print_json(data, problem, numbers | attributes(cuts, "method knapsack") | listed)
    print_instance(data, problem)
    print(f"Bounds: {bounds.lower:.7g} ≤ optimum ≤ {bounds.upper:.7g} (gap {percent(bounds.gap)})")
    if bounds.bound != arguments.bound:
        print(f"  The {arguments.bound} bound was no stronger here, so these are from the {bounds.bound} bound.")
    if bounds.cutoff is not None:
        doubt = " No known model reaches it, so the cuts may remove them all." * (bounds.cutoff < bounds.upper)
        print(f"Cutoff: every model with an objective of at most {bounds.cutoff!r} is kept.{doubt}")
    print(f"{rule.label}: {len(cuts.fixed_in)} fixed in, {len(cuts.fixed_out):,} fixed out")
    if cuts.fixed_in:
        print("  fixed in:", listing([data.feature_names[j] for j in cuts.fixed_in], most=20))
    for kind, found in kinds.items():
        if found:
            print(f"  {kind} cuts: {len(found):,}, mean length {mean_length(found):.2f}")
    if cuts.unverified:
        print(f"  Unverified: {plural(len(cuts.unverified), 'cut')} that nothing proves, which may remove the optimum.")
    everything = surviving(scg.screen(bounds, "none"))
    supports = "Feasible supports" if problem.constraints else "Supports"
    print(f"{supports} of size k left: {count_text(surviving(cuts))} of {count_text(everything)}")
    if arguments.out:
        print(f"Wrote {arguments.out}. {scope(cuts)}")
    if arguments.proof:
        print(f"Wrote {arguments.proof}. Check it with: scg verify {arguments.proof}")
    return 0


def _write_files(arguments: Namespace, cuts: scg.Cuts, names: Sequence[str]) -> None:
    """Write neither file if one of them is refused."""
    proof = scg.prove(cuts) if arguments.proof else None
    if arguments.out:
        scg.save_cuts(cuts, arguments.out, names)
    if proof:
        proof.save(arguments.proof)
