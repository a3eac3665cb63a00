"""What the app's worker does to prove an optimum."""

from dataclasses import dataclass

from scg.datasets.dataset import Dataset
from scg.errors import SolverError
from scg.experiments.planning import make_plan
from scg.experiments.spec import Experiment
from scg.formatting import plural
from scg.proofs.proving import prove
from scg.proofs.writing import with_checker
from scg.workers.process import Emit


@dataclass(frozen=True)
class Attempt:
    """A proof's claim, and its zip with the checker; or the reason why there is none, and no bytes."""

    text: str
    archive: bytes = b""


def proof_task(emit: Emit, experiment: Experiment, given: Dataset | None) -> None:
    """Prove the optimum of an experiment's one run, with its gap and its time limit."""
    plan = make_plan(experiment, given=given)
    [run] = plan.runs
    try:
        proof = prove(run.problem(plan.problem(run.digest)), run.gap, run.time_limit)
    except (ValueError, SolverError) as error:
        emit(Attempt(str(error)))
    else:
        emit(Attempt(f"{proof.claim} The proof has {plural(proof.nodes, 'node')}.", with_checker(proof)))
