"""Proofs to download, each with the checker and the command that runs it."""

import streamlit as st

from scg.proofs.proving import prove, refusal
from scg.proofs.tasks import Attempt, proof_task
from scg.proofs.writing import COMMAND, with_checker
from scg.screening.cuts import Cuts
from scg.ui.display import download
from scg.ui.markup import literal
from scg.ui.panels import progress
from scg.ui.panels.starting import start_button
from scg.ui.session import experiments, jobs
from scg.ui.session.current import Current
from scg.ui.session.launches import Launch, events_of
from scg.workers.jobs import Job

_SLOT = "proof"
_HOW = f"A proof comes with your data and a short checker. Unpack it, and run:  \n`{COMMAND}`"


def cuts_proof_button(cuts: Cuts) -> str:
    """Draw the button, and return the Markdown that says how to use the proof, or why there is none."""
    reason = refusal(cuts)
    download("Proof of the cuts", lambda: with_checker(prove(cuts)), "scg-cuts-proof.zip", disabled=bool(reason))
    return literal(reason) or _HOW


def optimum_proof_menu(current: Current) -> None:
    """Offer a proof for the settings on screen. One that was made for other settings is not shown."""
    own = jobs.started(_SLOT)
    job = own if own and own.about == _launch(current) else None
    with st.popover("Proof"):
        st.markdown("A proof lets anyone confirm the optimum, to this tab’s gap, in exact arithmetic.")
        if reason := refusal(current.problem):
            st.info(literal(reason))
            return
        has_proof = any(attempt.archive for attempt in events_of(job, Attempt))
        if not (job and (job.active or has_proof)):
            start_button(_SLOT, "Solve and prove", _SLOT, _launch, type="primary")
        if job:
            progress.follow(lambda: _draw(job), job)


def _launch(current: Current) -> Launch:
    return Launch.of(current, proof_task, experiments.proof_experiment(current))


def _draw(job: Job) -> None:
    progress.status(_SLOT, job, 0, 1, counted="no proof yet")
    for attempt in events_of(job, Attempt)[:1]:
        if attempt.archive:
            st.markdown(f"**{literal(attempt.text)}**")
            download("Proof of the optimum", attempt.archive, "scg-proof.zip", type="primary")
            st.caption(_HOW)
        else:
            st.warning(literal(attempt.text))
