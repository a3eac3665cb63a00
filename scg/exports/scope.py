"""For which problem cuts hold. Every export of cuts says so."""

import textwrap

from scg.formatting import plural
from scg.relaxation.bounds import ceiling
from scg.screening.cuts import Cuts


def scope(cuts: Cuts) -> str:
    """Return a few sentences in ASCII, with none of the user's text."""
    bounds, problem, rules = cuts.bounds, cuts.bounds.problem, cuts.bounds.problem.constraints
    count = sum(map(len, (rules.include, rules.exclude, rules.at_most, rules.requires)))
    sentences = [
        f"These cuts hold for the {problem.loss.name} loss{' with an intercept' * problem.intercept}, "
        f"k = {problem.k}, gamma = {problem.gamma!r} and {plural(count, 'constraint')} on the features, "
        f"on the {problem.n} x {problem.width} data whose digest begins {problem.design.digest[:12]}.",
        f"They keep every model whose objective is at most {ceiling(bounds)!r}.",
        "No known model reaches that cutoff." * (ceiling(bounds) < bounds.upper),
        "If you add constraints and no model of yours reaches that value, they may remove your optimum.",
        "Then screen again with the objective of any solution of your model as the cutoff: "
        "scg screen --cutoff VALUE, or scg.relax(problem, cutoff=VALUE).",
        f"Warning: {len(cuts.unverified)} of the cuts are unverified, and may remove the optimum."
        * bool(cuts.unverified),
    ]
    return " ".join(filter(None, sentences))


def scope_comment(cuts: Cuts, mark: str) -> str:
    """Return the same as lines that each begin with a language's mark for a comment."""
    return "".join(f"{mark} {line}\n" for line in textwrap.wrap(scope(cuts), 110, break_on_hyphens=False))
