"""Cuts as inequalities with feature names: a table, and LaTeX."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from scg.analysis import wording
from scg.analysis.budgets import all_sets
from scg.analysis.instance import Pick
from scg.exports.scope import scope, scope_comment
from scg.formatting import big_number, log10, percent
from scg.latex import engine_note, latex_text
from scg.problem import forced
from scg.screening.cuts import Cut, Cuts, PrefixCut

_LONGEST_SPELLED_OUT = 10


@dataclass(frozen=True)
class ListedCut:
    kind: str
    cut: Cut | PrefixCut
    is_verified: bool = True
    follows_from_weights: bool = True

    def inequality(self, term: Callable[[int], str], symbols: str = "≥ ≤ …", whole: bool = False) -> str:
        at_least, at_most, dots = symbols.split()
        indices = self.cut.indices
        if whole or len(indices) <= _LONGEST_SPELLED_OUT:
            terms = [term(j) for j in indices]
        else:
            terms = [term(indices[0]), term(indices[1]), dots, term(indices[-1])]
        if self.kind == "exclusive":
            return f"{' + '.join(terms)} {at_most} {len(indices) - 1}"
        return f"{' + '.join(terms)} {at_least} {self.cut.at_least if isinstance(self.cut, PrefixCut) else 1}"

    def text(self, names: Sequence[str], whole: bool = False) -> str:
        return self.inequality(lambda j: f"z[{names[j]}]", whole=whole)

    def words(self, names: Sequence[str], warning: str = "") -> str:
        """The cut as a sentence, after the `warning`, or else after "Unverified" if it is."""
        warning = warning or "unverified" * (not self.is_verified)
        at_least = self.cut.at_least if isinstance(self.cut, PrefixCut) else 1
        words = wording.rule(self.kind, [names[j] for j in self.cut.indices], at_least)
        return f"{warning.capitalize()}: {words[0].lower()}{words[1:]}" if warning else words

    @property
    def mark(self) -> str:
        return "" if self.is_verified else " (unverified)"

    @property
    def is_ssr(self) -> bool:
        """Is it a rule on one feature, which SSR has too?"""
        return len(self.cut.indices) == 1 and self.kind != "prefix" and self.follows_from_weights

    @property
    def pick(self) -> Pick:
        """The features that explain the cut. For a prefix cut, those that the heaviest set that breaks it lacks."""
        if isinstance(self.cut, PrefixCut):
            return Pick.of("inclusive", self.cut.indices[self.cut.at_least - 1 :])
        return Pick.of(self.kind, self.cut.indices)

    def ability_text(self, everything: int) -> str:
        return f"{big_number(self.cut.ability)} ({percent(self.cut.ability / everything)})"


def listed(cuts: Cuts) -> list[ListedCut]:
    unverified, beyond = set(map(id, cuts.unverified)), {id(cut) for _, cut in cuts._beyond_the_weights}
    return [
        ListedCut(kind, cut, id(cut) not in unverified, id(cut) not in beyond)
        for kind in ("inclusive", "exclusive", "prefix")
        for cut in getattr(cuts, kind)
    ]


def cut_frame(cuts: Cuts, names: Sequence[str], whole: bool = False) -> pd.DataFrame:
    """One row a cut. `share` is its ability as a fraction of all supports of at most k features."""
    everything = all_sets(cuts)
    columns = ["kind", "inequality", "length", "reduced_cost", "log10_ability", "share"]
    rows = [
        (
            item.kind,
            item.text(names, whole),
            len(item.cut.indices),
            item.cut.reduced_cost,
            log10(item.cut.ability),
            item.cut.ability / everything,
        )
        for item in listed(cuts)
    ]
    return pd.DataFrame(rows, columns=columns)


def download_frame(cuts: Cuts, names: Sequence[str]) -> pd.DataFrame:
    """Every cut in full, with its exact ability, and any knapsack row. The first row says where they hold."""
    items = listed(cuts)
    frame = cut_frame(cuts, names, whole=True).assign(
        ability=[str(item.cut.ability) for item in items],
        indices=[" ".join(map(str, item.cut.indices)) for item in items],
    )
    if cuts.unverified:
        frame = frame.assign(verified=[item.is_verified for item in items])
    if cuts.knapsack:
        w, kept = cuts.bounds.w.tolist(), _kept(cuts)
        row = f"{' + '.join(f'{w[j]!r} z[{names[j]}]' for j in kept)} ≥ {cuts.bounds.threshold!r}"
        frame = pd.concat([frame, pd.DataFrame([{"kind": "knapsack", "inequality": row, "length": len(kept)}])])
    return frame.assign(holds_for=([scope(cuts)] + [""] * len(frame))[: len(frame)])


def cuts_latex(cuts: Cuts, names: Sequence[str]) -> str:
    def term(j: int) -> str:
        return rf"z_{{\text{{{latex_text(names[j])}}}}}"

    lines = [
        item.inequality(term, r"&\ge &\le \dots") + rf"\text{{{item.mark}}}" * bool(item.mark) for item in listed(cuts)
    ]
    if cuts.knapsack:
        lines.append(rf"\textstyle\sum_j \hat w_j z_j &\ge {cuts.bounds.threshold:.9g}")
    body = " \\\\\n".join(lines or [r"&\text{no cuts}"])
    comments = f"% Needs amsmath.\n{engine_note(body)}{scope_comment(cuts, '%')}"
    return f"{comments}{{\\allowdisplaybreaks\n\\begin{{align*}}\n{body}\n\\end{{align*}}}}\n"


def _kept(cuts: Cuts) -> list[int]:
    fixed_out = forced(cuts.bounds.problem)[1].union(cuts.fixed_out)
    return [j for j in cuts.bounds.order.tolist() if j not in fixed_out]
