"""Model: which features to use. The chosen model and its scores, and the best ones by size and along γ."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from scg.analysis import model_series
from scg.analysis.gammas import sweep_range
from scg.analysis.instance import coefficient_table
from scg.analysis.model_series import GAP, SECONDS
from scg.formatting import duration, inner_range, listing, number, percent, plural
from scg.plots import model as plots
from scg.problem import support_size
from scg.selection.path import Segment, joined, ranges_kept, stages
from scg.solvers.allowed import allows
from scg.solvers.solution import Solution, Status
from scg.ui.display import chart, clickable, heading, table, tabs
from scg.ui.markup import literal
from scg.ui.panels import chosen_model
from scg.ui.panels.screened import screened
from scg.ui.panels.series import explore
from scg.ui.session.controls import control
from scg.ui.session.current import Current

_TOP, _RESERVE = 3, 15.5
_TRUE = chosen_model.TRUE
_LIMITS = f"Optimal means within {percent(GAP)}, and the search stops after {duration(SECONDS)}."


def show(current: Current) -> None:
    views = {
        "Chosen model": chosen_model.show,
        "Best subsets": _subsets,
        "Optimal support": _path,
        "Cross-validation": chosen_model.show_scores,
    }
    offered = [name for name in views if name != "Optimal support" or allows(current.problem, "gamma_path")]
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        view = views[tabs("model", offered)]
        if view is _subsets and allows(current.problem, "gamma = 0"):
            control("least_squares", st.toggle, "γ = 0", help="Plain least squares, whatever the sidebar's γ.")
    view(current)


def _subsets(current: Current) -> None:
    problem = current.problem.replace(gamma=0) if current.settings.display.least_squares else current.problem
    sizes, at = range(1, support_size(problem) + 1), f"At γ = {number(problem.gamma, 6)}"

    def draw(searched: list[tuple[Solution, ...]]) -> None:
        if not (found := [each for each in searched if each]):
            st.caption(f"The constraints allow no support of up to {plural(len(searched), 'feature')}.")
            return
        largest, feasible = len(found[-1][0].support), "feasible " * bool(problem.constraints)
        best, open_sizes = found[-1][0], [str(len(each[0].support)) for each in found if not _is_proved(each[0])]
        if len(searched) < len(sizes):
            finding = f"Unfinished: only sizes up to {len(searched)} of {len(sizes)} have been searched."
        elif open_sizes:
            finding = f"{at}, the best found is not certified for size {listing(open_sizes, 8)}."
        else:
            finding = f"{at}, the best subset of every {feasible}size up to {len(sizes)} is certified."
            if len(found[-1]) > 1 and _is_proved(found[-1][1]):
                finding += f" At size {largest} the runner-up is {_excess(found[-1][1], best)} worse."
        heading(finding, help=_LIMITS)
        left, right = st.columns([5, 2])
        with left:
            chart(plots.subsets_figure(found, _marked_names(current), len(sizes)), "subsets", reserve=22)
            table(
                pd.DataFrame([row for each in reversed(found) for row in _ranked_rows(current, each)]),
                height=178,
                row_height=28,
            )
        with right:
            _coefficients(current, best, f"{'The best' if _is_proved(best) else 'Best found'} of size {largest}")

    explore(current, model_series.subsets, sizes, problem, _TOP).show(draw)


def _ranked_rows(current: Current, solutions: Sequence[Solution]) -> list[dict[str, object]]:
    """A runner-up is easier to read as its difference from the best."""
    best, rows = solutions[0], list[dict[str, object]]()
    for rank, solution in enumerate(solutions, start=1):
        gained = _names(current, [j for j in solution.support if j not in best.support])
        lost = _names(current, [j for j in best.support if j not in solution.support])
        rows.append(
            {
                "size": len(best.support),
                "rank": rank,
                "worse by": _excess(solution, best) if rank > 1 else "",
                "proof": "certified" if _is_proved(solution) else f"gap {percent(solution.gap)}",
                "features": f"{gained} in place of {lost}" if rank > 1 else _names(current, best.support, 50),
            }
        )
    return rows


def _path(current: Current) -> None:
    problem = current.problem
    steps = stages(problem, 0.0, max(sweep_range(problem)[1], problem.gamma))
    shown = screened(current)
    analysis = shown.analysis
    cut = analysis.tuple_of(shown.pick, analysis.explainer(shown.method))
    held, dropped = (analysis.ranking.indices(cut.S), analysis.ranking.indices(cut.N)) if cut else ((), ())
    is_screened = cut is not None and analysis.is_safe(cut)

    def draw(paths: list[tuple[Segment, ...]]) -> None:
        segments = paths[-1]
        kept = ranges_kept(segments, held, dropped) if cut else None
        heading(_path_finding(current, segments, finished=len(paths) == len(steps)), help=_LIMITS)
        left, right = st.columns([2, 1])
        with left:
            figure = plots.path_figure(segments, _marked_names(current), problem.gamma, kept)
            clickable(figure, "path", _RESERVE, chosen_model.gamma_of)
        with right:
            table(_segment_table(current, segments), row_height=28)
        if cut is None:
            st.caption("There is no cut at the sidebar's γ. Raise γ to see on which range a cut is valid.")
            return
        rule = f"not all of {_names(current, held)}" if held else f"at least one of {_names(current, dropped)}"
        rule = f"not {_names(current, held)}" if len(held) == 1 else rule
        valid = f"is valid for every γ {_ranges(kept)}" if kept else "is valid at no certified γ"
        st.caption(
            f"**The cut “{literal(rule)}” {valid}**{': it keeps the certified support' if kept else ''}. Screening "
            f"{'proves it' if is_screened else 'does not prove it'} at γ = {number(problem.gamma, 6)}. "
            f"Pick another on Cuts or Screening. {chosen_model.CLICK}"
            + f" {_TRUE} marks the features that made the data."
            * bool(current.data._true_support)
        )

    explore(current, model_series.path, steps, problem.replace(gamma=1.0)).show(draw)


def _path_finding(current: Current, segments: Sequence[Segment], finished: bool) -> str:
    proved = [segment for segment in segments if segment.certified]
    reach = _ranges(joined((segment.low, segment.high) for segment in proved))
    if not finished:
        return f"Unfinished: so far the path is certified {f'for γ {reach}' if proved else 'nowhere'}."
    if not proved:
        return "No range of γ could be certified. These are the best supports found."
    first = proved[0]
    features = f"These {len(first.support)} features are" if len(first.support) > 1 else "This feature is"
    finding = f"{features} optimal for every γ {_ranges([(first.low, first.high)])}: "
    finding += f"{literal(_names(current, first.support))}."
    return finding if len(proved) == len(segments) else f"{finding} The path is certified only {reach}."


def _segment_table(current: Current, segments: Sequence[Segment]) -> pd.DataFrame:
    """From the top of the range down, with what changes on the way."""
    rows, above = [], segments[-1].support
    for segment in reversed(segments):
        gained = _names(current, [j for j in segment.support if j not in above])
        lost = _names(current, [j for j in above if j not in segment.support])
        change = (
            f"{lost} → {gained}" if gained and lost else f"{gained} added" if gained else lost and f"{lost} dropped"
        )
        rows.append((segment.high, change if segment.certified else f"(not certified) {change}"))
        above = segment.support
    return pd.DataFrame(rows[1:] or [(rows[0][0], "none")], columns=["below γ", "change"])


def _coefficients(current: Current, solution: Solution, title: str) -> None:
    frame = coefficient_table(current.data, solution.beta, solution.intercept)
    st.caption(f"**{title}**")
    if true := current.data._true_support:
        names = [current.data.column_names[column] for column in current.data.columns_of(true)]
        frame["feature"] = frame.feature.replace({name: f"{name} {_TRUE}" for name in names})
        found = len(true.intersection(solution.support))
        st.markdown(f"{_TRUE} marks the {len(true)} features that made the data. This model has **{found}** of them.")
    table(frame, row_height=28, height=min(28 * len(frame), 28 * 11) + 38)
    intercept = "" if current.settings.instance.centre else " No intercept: Centre, under More settings, adds one."
    st.caption(f"{_fit_text(current, solution)}{intercept}")


def _fit_text(current: Current, solution: Solution) -> str:
    data, loss = current.data, current.problem.loss
    label = data._coding.classes[1] if data._coding and data._coding.classes else f"{data.y.max():g}"
    event = literal(f"{data.target_name} = {label}")
    opening = f"Log-odds of {event}, in" if loss.takes_labels else "In"
    coded = f" The target is 1 for {literal(label)}, and else 0." if data._coding and data._coding.classes else ""
    return f"{opening} the original units.{coded * (not loss.takes_labels)} {loss.quality(solution.beta)[1]}."


def _is_proved(solution: Solution) -> bool:
    return solution.status is Status.OPTIMAL


def _excess(solution: Solution, best: Solution) -> str:
    return percent(solution.objective / best.objective - 1 if best.objective else 0.0)


def _marked_names(current: Current) -> list[str]:
    """The features' names, with a mark on those that made the data, if they are known."""
    true = current.data._true_support
    return [f"{name} {_TRUE}" if j in true else name for j, name in enumerate(current.data.feature_names)]


def _names(current: Current, features: Sequence[int], most: int = 12) -> str:
    return listing([current.data.feature_names[j] for j in features], most)


def _ranges(ranges: Sequence[tuple[float, float]]) -> str:
    """Rounded inwards, so that the sentence claims no more than was proved."""
    return " and ".join(inner_range(low, high) for low, high in ranges)
