"""What screening has found, in plain sentences. They contain users' feature names, unescaped."""

import re
from collections.abc import Iterator, Sequence

from scg.analysis.instance import Analysis
from scg.formatting import number, percent, plural
from scg.problem import Problem
from scg.screening.counting.count import count_text
from scg.screening.tuples import ScgTuple

_MOST_NAMES, _LONGEST_NAME = 5, 28


def task(analysis: Analysis) -> str:
    """The problem, with its objective."""
    problem = analysis.problem
    features = plural(problem.d, "feature") + " (grouped; our extension)" * (problem.groups is not None)
    within = ", within your constraints" * bool(problem.constraints)
    return f"Minimise {problem.loss.formula} + γ‖β‖², using at most k = {problem.k} of the {features}{within}."


def headline(analysis: Analysis, method: str) -> str:
    """What SSR has settled, and what the method adds. SCG stands in for a method that has no cuts on combinations."""
    if analysis.leaves_no_choice:
        return "The constraints leave no choice, so there is nothing to screen."
    if analysis.is_too_loose_for(method):
        return f"Nothing can be ruled out: the relaxation is {percent(analysis.bounds.gap)} below the best known model."
    ssr, free = analysis.cuts("ssr"), analysis.problem.d - len(analysis.held) - len(analysis.dropped)
    features = plural(free, "feature" if free == analysis.problem.d else "free feature")
    first = f"SSR settles {len(ssr.inclusive) + len(ssr.exclusive):,} of {features}."
    method = analysis.explainer(method)
    cuts, name = analysis.cuts(method), _subject(analysis, method)
    if method in analysis.guests:
        return f"{first} {_guest_summary(analysis, method)}"
    if cuts.knapsack:
        return f"{first} {name} rules out every set that weighs under {number(analysis.bounds.threshold, 5)}."
    exclusive, inclusive = ([cut for cut in each if len(cut.indices) > 1] for each in (cuts.exclusive, cuts.inclusive))
    if exclusive and not inclusive and all(len(cut.indices) == 2 for cut in exclusive):
        example = " with ".join(short_name(analysis.data.feature_names[j]) for j in exclusive[0].indices)
        return f"{first} {name} also rules out {plural(len(exclusive), 'pair')}, such as {example}."
    if exclusive or inclusive:
        return f"{first} {name} adds {plural(len(exclusive + inclusive), 'cut')} on combinations of features."
    return f"{first} {name} adds nothing here."


def cuts_headline(analysis: Analysis, method: str) -> str:
    """How many rules on single features the method has, or how many cuts it has that SSR lacks."""
    if method == "none":
        return "With no screening there are no cuts."
    if analysis.leaves_no_choice or analysis.is_too_loose_for(method):
        return headline(analysis, method)
    if method in analysis.guests:
        return _guest_summary(analysis, method)
    cuts, ssr, name = analysis.cuts(method), analysis.cuts("ssr"), _subject(analysis, method)
    if not analysis.rules[method].combines:
        count = len(cuts.inclusive + cuts.exclusive)
        return (
            f"{name} has {plural(count, 'rule')} on single features." if count else f"{name} settles no feature here."
        )
    rules = f"SSR’s {plural(len(ssr.inclusive + ssr.exclusive), 'rule')} on single features"
    if cuts.knapsack:
        needed = number(analysis.bounds.threshold, 5)
        return f"{name} adds {plural(len(cuts.prefix), 'cut')} to {rules}, and demands a weight of {needed}."
    longer = sum(len(cut.indices) > 1 for cut in cuts.inclusive + cuts.exclusive)
    return f"{name} adds {plural(longer, 'cut') if longer else 'no cut'} on combinations of features to {rules}."


def standing(analysis: Analysis, method: str) -> str:
    """A word of warning about a user's rule, or nothing if all its cuts are proved."""
    if not analysis.has_answered(method):
        return "failed" if analysis.guests[method].fault else "no answer yet"
    return "unsafe" if analysis.unsafe(method) else "unverified" if analysis.cuts(method).unverified else ""


def _guest_summary(analysis: Analysis, method: str) -> str:
    cuts, name = analysis.cuts(method), short_name(analysis.rules[method].label)
    every, settled = cuts.inclusive + cuts.exclusive + cuts.prefix, len(cuts.fixed_in + cuts.fixed_out)
    longer = f" and has {plural(len(every) - settled, 'longer cut')}" * (len(every) > settled)
    if unsafe := len(analysis.unsafe(method)):
        return f"Your rule {name} is unsafe: {plural(unsafe, 'cut')} of its {len(every):,} would remove the optimum."
    verdict = f", with {len(cuts.unverified):,} unverified" if cuts.unverified else ", all verified" * bool(every)
    return f"Your rule {name} settles {settled:,}{longer}{verdict}."


def _subject(analysis: Analysis, method: str) -> str:
    phrase = _phrase(analysis, method)
    return phrase[0].upper() + phrase[1:]


def _phrase(analysis: Analysis, method: str) -> str:
    """Set beside the paper's rules, "the closure" is "our closure"."""
    return re.sub("^the ", "our ", analysis.rules[method].phrase)


def rule(kind: str, names: Sequence[str], at_least: int = 1) -> str:
    """A cut in words, such as "Never both x14 and x2". `kind` is "exclusive", "inclusive" or "prefix"."""
    if kind == "exclusive":
        return f"Never {('', 'both ', 'all of ')[min(len(names), 3) - 1]}{_joined(names)}"
    if len(names) == 1:
        return f"Always {_joined(names)}"
    return f"At least {'one' if at_least == 1 else at_least} of {_joined(names)}"


def tuple_rule(analysis: Analysis, candidate: ScgTuple, method: str = "none") -> str:
    """The rule of a tuple that holds features either in or out, marked if it is not a valid cut."""
    names = [analysis.data.feature_names[j] for j in analysis.ranking.indices(candidate.S + candidate.N)]
    words = rule("exclusive" if candidate.S else "inclusive", names)
    if analysis.is_safe(candidate, method):
        return f"{words}."
    if found := analysis.cut_of(candidate, method):
        return f"“{words}” " + ("removes the optimum." if found[1] in analysis.unsafe(method) else "is unverified.")
    return f"“{words}” is not safe at γ\u00a0=\u00a0{number(analysis.problem.gamma, 6)}."


def reason(analysis: Analysis, candidate: ScgTuple | None, method: str = "none") -> str:
    """Why a tuple's rule is safe, or why it is not."""
    if candidate is None:
        return "A set that weighs less than c cannot beat the best known set."
    if analysis.cut_of(candidate, method):
        if analysis.is_safe(candidate, method):
            return "Your rule gave a witness: another β, whose weights and threshold prove this cut."
        return "A set that breaks this rule reaches c, and no witness proves the cut, so it might remove the best."
    if analysis.rests_on_constraints(candidate):
        return "Every set that breaks this rule either breaks one of your constraints or is too light to be the best."
    if not candidate.valid:
        return "A set that breaks this rule reaches c, so it might be the best."
    return "The relaxation proves that a set that weighs less than c cannot beat the best known set."


def bounds(analysis: Analysis) -> str:
    """What is known about the optimum."""
    lower, upper = (number(value, 5) for value in (analysis.bounds.lower, analysis.bounds.upper))
    optimum = f"Certified optimum: {number(analysis.optimum.objective, 5)}" if analysis.optimum else ""
    return f"{optimum or 'Optimum not certified'}. Screening knew only that it lies between {lower} and {upper}."


def sets_left(analysis: Analysis) -> str:
    """How many sets of k features each method leaves."""
    counts = {method: count_text(count) for method, count in analysis.surviving.items()}
    sets = f"{counts.pop('none')} {'allowed ' * bool(analysis.problem.constraints)}sets"
    left = [f"{_phrase(analysis, method)} {'leaves ' * (method == 'ssr')}{count}" for method, count in counts.items()]
    return f"Of {sets} of {plural(analysis.ranking.k, 'feature')}, {', '.join(left[:-1])} and {left[-1]}."


def constraints(problem: Problem, names: Sequence[str]) -> Iterator[str]:
    """The problem's constraints, a sentence for each kind."""

    def named(features: Sequence[int]) -> str:
        return ", ".join(names[j] for j in features)

    given = problem.constraints
    for label, features in (("Always included", given.include), ("Never included", given.exclude)):
        if features:
            yield f"{label}: {named(features)}."
    for features, most in given.at_most:
        yield f"At most {most} of {named(features)}."
    needs: dict[int, list[int]] = {}
    for feature, needed in given.requires:
        needs.setdefault(feature, []).append(needed)
    if needs:
        yield "; ".join(f"{names[feature]} only with {named(needed)}" for feature, needed in needs.items()) + "."


def _joined(names: Sequence[str]) -> str:
    shown = [short_name(name) for name in names[:_MOST_NAMES]]
    if len(names) > _MOST_NAMES:
        shown[-1] = f"{len(names) - _MOST_NAMES + 1:,} more"
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))


def short_name(name: str) -> str:
    """Shorten a long name in its middle."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"
