"""Users' rules on a page. The page waits a moment for their cuts, and is drawn again when a late answer comes."""

import time
from collections.abc import Sequence

import streamlit as st

from scg.analysis.guests import Guest
from scg.relaxation.bounds import Bounds
from scg.ui.markup import literal
from scg.ui.server import rules
from scg.ui.server.cache import Shelf, size_of
from scg.ui.session import journal, state
from scg.ui.session.controls import is_between_runs

_PATIENCE_SECONDS, _POLL_SECONDS = 2 * rules.QUICK_SECONDS, 0.4
Asked = Sequence[tuple[rules.Host, rules.Question]]


def guests_now(shelf: Shelf, bounds: Bounds, chosen: str) -> tuple[Guest, ...]:
    """Return what each rule says about the instance so far. If the `chosen` one has no cuts, say why."""
    asked = _asked(shelf, bounds, list(rules.hosts().values()))
    guests = tuple(question.guest for _, question in asked)
    for guest in guests:
        if guest.rule.name == chosen and guest.fault:
            st.error(literal(f"{guest.fault} Meanwhile no screening is shown."))
        elif guest.rule.name == chosen and not guest.cuts:
            st.info(literal(f"{guest.rule.label} is at work on this instance. Meanwhile no screening is shown."))
    if late := [pair for pair, guest in zip(asked, guests, strict=True) if not (guest.cuts or guest.fault)]:
        with st.container(key="late-rules"):
            _rerun_when_answered(late)
    return guests


def quick_guests(shelf: Shelf, bounds: Bounds) -> tuple[Guest, ...]:
    """Like `guests_now` for a frame of a drag, which a slow rule is not asked about."""
    hosts = list(rules.hosts().values())
    answers = {host: question.guest for host, question in _asked(shelf, bounds, [h for h in hosts if h.is_quick])}
    return tuple(answers.get(host) or Guest(host.rule) for host in hosts)


def _asked(shelf: Shelf, bounds: Bounds, hosts: Sequence[rules.Host]) -> Asked:
    asked = [(host, state.shared(shelf, _question, host, bounds)) for host in hosts]
    for host, question in asked:
        host.ask(question)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    for host, question in asked:
        if host.is_quick:
            question.answered.wait(max(deadline - time.monotonic(), 0.0))
    return asked


def _question(host: rules.Host, bounds: Bounds) -> rules.Question:
    return rules.Question(host.rule, bounds)


@st.fragment(run_every=_POLL_SECONDS)
def _rerun_when_answered(late: Asked) -> None:
    journal.rerun_if_behind()
    for host, question in late:
        host.ask(question)
    if is_between_runs() and any(question.answered.is_set() for _, question in late):
        st.rerun()


@size_of.register
def _size_of_question(question: rules.Question) -> int:
    """Allow for a cut on every feature, and a witness for a hundred of them."""
    return 5_000 + 400 * question.bounds.problem.d + 800 * question.bounds.problem.width
