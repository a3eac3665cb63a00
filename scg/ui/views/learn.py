"""Learn: the method in six steps, on an instance small enough to show every support."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from scg.analysis.gammas import LESSON_GAMMAS
from scg.analysis.instance import Analysis
from scg.analysis.lesson import SURVIVES, every_support, lesson_analysis
from scg.formatting import plural
from scg.plots import lesson as plots
from scg.plots.frames import Frame
from scg.plots.lesson_steps import STEPS, step_frames, step_markdown
from scg.plots.weights import tuple_figure
from scg.screening.generation import Verdict, budgeted, exclusive_steps, inclusive_steps
from scg.screening.ranking import Ranks
from scg.screening.tuples import ScgTuple, make_tuple, minimal_tuples, redundant_ranks
from scg.ui.display import chart, fold, table, tabs
from scg.ui.glossary import HELP
from scg.ui.panels import live
from scg.ui.panels.arithmetic import inequality
from scg.ui.server import engine
from scg.ui.session import journal, state
from scg.ui.session.controls import control
from scg.ui.session.current import Current


def show(current: Current | None) -> None:
    """The lesson has an instance of its own, so it does not use `current`."""
    lesson = state.settings().lesson
    analysis = state.shared(
        live.LESSON_SHELF, lesson_analysis, lesson.seed, lesson.k, lesson.gamma, engine.is_ready("squared")
    )

    view = tabs("learn", [*STEPS, "Tuple sandbox", "Algorithm"])
    if view == "Tuple sandbox":
        _sandbox(analysis, every_support(analysis))
    elif view == "Algorithm":
        _algorithm(analysis)
    else:
        _step(STEPS[view], analysis)


def _step(name: str, analysis: Analysis) -> None:
    lesson, frame = state.settings().lesson, _frame(name, analysis)
    stops = LESSON_GAMMAS if engine.is_ready("squared") else ()
    live.feed(lesson.gamma, frame, stops, lambda stop: _frame(name, lesson_analysis(lesson.seed, lesson.k, stop)))
    text, picture = st.container(key="lesson").columns([1, 2] if name == "search" else [9, 11], gap="medium")
    text.markdown(step_markdown(name, lesson.k, frame), unsafe_allow_html=True)
    with picture:
        live.figure("lesson", reserve=9)


def _frame(name: str, analysis: Analysis) -> Frame:
    return step_frames(analysis, [name])[name]


def _sandbox(analysis: Analysis, supports: pd.DataFrame) -> None:
    """Choose S and N by name, so that the choice stays put while γ reorders the ranks."""
    ranking, names = analysis.ranking, analysis.data.feature_names
    rank_of = {names[j]: rank for rank, j in enumerate(ranking.features)}
    example = next((cut for cut in analysis.cuts("scg").exclusive if len(cut.indices) > 1), None)
    lesson, first = state.settings().lesson, [names[j] for j in example.indices] if example else []
    S, N = (
        sorted(rank_of.keys() & set(held))
        for held in (first if lesson.held_in is None else lesson.held_in, lesson.held_out)
    )
    text, picture = st.columns([2, 3], gap="medium")
    with text:
        options: dict[str, Any] = {"selection_mode": "multi", "help": HELP["tuple"]}
        control("lesson_in", st.pills, "S: hold in", names, shown=S, **options)
        control("lesson_out", st.pills, "N: hold out", names, shown=N, **options)
        try:
            candidate = make_tuple(ranking, [rank_of[name] for name in S], [rank_of[name] for name in N])
        except ValueError as error:
            st.warning(str(error))
            return
        _explain_tuple(analysis, candidate)
    hit = [candidate.removes(ranks) for ranks in supports.ranks]
    marked = supports.assign(fate=["scg" if is_hit else SURVIVES for is_hit in hit])
    with picture:
        chart(
            tuple_figure(analysis.bounds, names, candidate.S, candidate.N, candidate.C, "scg"),
            "sandbox-w",
            height=210,
        )
        label = "removed by the cut" if candidate.valid else "would be removed"
        chart(plots.supports_figure(marked, analysis.bounds, ["scg"], label), "sandbox", reserve=24)
    removes = "removes" if candidate.valid else "would remove"
    if folded := fold(f"The {plural(sum(hit), 'support')} of size k that this cut {removes}", "supports"):
        with folded:
            table(supports[hit][["features", "bound", "objective"]])


def _algorithm(analysis: Analysis) -> None:
    """Step through the real generator, with its pruning off so that every candidate is seen."""
    ranking = analysis.ranking
    text, picture = st.columns([2, 3], gap="medium")
    with text:
        kind = control("lesson_kind", st.radio, "Kind of cut", ("exclusive", "inclusive"), horizontal=True)
        is_exclusive = kind == "exclusive"
        most, length = (ranking.d - ranking.k, 3) if is_exclusive else (ranking.k, 2)
        if control("lesson_unlimited", st.toggle, f"Ignore the budget, #max = {most}"):
            most = 2**ranking.d
        steps = list(
            budgeted((exclusive_steps if is_exclusive else inclusive_steps)(ranking, length, prune=False), most)
        )
        position = _stepper(len(steps))
        ranks, verdict = steps[position]
        candidate = make_tuple(ranking, ranks, ()) if is_exclusive else make_tuple(ranking, (), ranks)
        st.markdown(
            f"{'S' if is_exclusive else 'N'} = {_names(analysis, ranks)}, so C = {_names(analysis, candidate.C)}."
        )
        inequality(ranking, candidate)
        emitted = [earlier for earlier, judged in steps[: position + 1] if judged is Verdict.EMITTED]
        if verdict is Verdict.EMITTED:
            st.success(f"**Emitted**: {_cut(analysis, candidate)}")
        elif verdict is Verdict.INVALID:
            st.error("**Invalid**: the best such support reaches c, so it might be optimal.")
        else:
            inside = next((earlier for earlier in emitted if set(earlier) < set(ranks)), ())
            st.warning(f"**Dominated** by the cut on {_names(analysis, inside)}, and not charged to the budget.")
        st.caption(f"{plural(len(emitted), 'cut')} emitted so far. The latest candidates:")
        seen = [(_names(analysis, earlier), judged.value) for earlier, judged in steps[: position + 1]]
        table(pd.DataFrame(seen[::-1], columns=["candidate", "verdict"]), height=210, row_height=28)
    with picture:
        names = analysis.data.feature_names
        chart(
            tuple_figure(analysis.bounds, names, candidate.S, candidate.N, candidate.C, "scg"),
            "algorithm",
            reserve=9,
        )


def _stepper(count: int) -> int:
    """Return the position of the candidate on show, from 0."""

    def step_after(steps: int) -> int:
        return min(max(min(state.settings().lesson.step, count) + steps, 1), count)

    step = step_after(0)
    with st.container(horizontal=True, vertical_alignment="center"):
        journal.button("back", "Back", lambda: state.change(lesson_step=step_after(-1)), disabled=step == 1)
        options: dict[str, Any] = {"type": "primary", "disabled": step == count}
        journal.button("next", "Next", lambda: state.change(lesson_step=step_after(1)), **options)
        st.markdown(f"Candidate {step} of {count}")
    return step - 1


def _explain_tuple(analysis: Analysis, candidate: ScgTuple) -> None:
    ranking = analysis.ranking
    st.markdown(f"The heaviest fill is C = {_names(analysis, candidate.C)}.")
    inequality(ranking, candidate)
    if not candidate.valid:
        best = _names(analysis, candidate.S + candidate.C)
        st.error(f"**Not valid.** {best} reaches c, so it might be optimal, and no cut may remove it.")
        return
    st.success(f"**Valid.** The cut is {_cut(analysis, candidate)}.")
    spare_in_S, spare_in_N = redundant_ranks(ranking, candidate)
    reasons = [f"C would pick {_names(analysis, spare_in_S)} anyway"] if spare_in_S else []
    reasons += [f"C would not pick {_names(analysis, spare_in_N)} anyway"] if spare_in_N else []
    if reasons:
        st.warning(f"**Not minimal.** {', and '.join(reasons)}, so a shorter cut removes more.")
    else:
        st.success("**Minimal.** Dropping any feature from S or N changes S ∪ C.")
    family = minimal_tuples(ranking, candidate.S + candidate.C)
    st.caption(f"All minimal tuples with this S ∪ C give: {'; '.join(_cut(analysis, other) for other in family)}.")


def _cut(analysis: Analysis, candidate: ScgTuple) -> str:
    S, N = ([f"z_{j}" for j in sorted(analysis.ranking.indices(ranks))] for ranks in (candidate.S, candidate.N))
    if not S:
        return rf"${'+'.join(N)}\ge1$"
    return rf"${'+'.join(S)}{''.join(f'-{term}' for term in N)}\le{len(S) - 1}$"


def _names(analysis: Analysis, ranks: Ranks) -> str:
    features: Sequence[int] = analysis.ranking.indices(ranks)
    return "{" + ", ".join(analysis.data.feature_names[j] for j in features) + "}" if ranks else "∅"
