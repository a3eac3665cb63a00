from dataclasses import replace

from scg.experiments.planning import make_plan
from scg.experiments.records import Outcome, Result, results_frame
from scg.experiments.spec import checked_experiment


def experiment(grid=None, screening=None, solver=None):
    datasets = [{"name": "synthetic", "gamma": [2, 0.5]} | (grid or {})]
    return checked_experiment(
        {"version": 2, "datasets": datasets, "screening": screening or {}, "solver": solver or {}}
    )


def frame(*rows):
    """Runs from (γ, method, seed, seconds, status, final gap), under a 3 s limit."""
    template = make_plan(experiment(solver={"time_limit": 3})).runs[0]
    return results_frame(
        Result(
            replace(template, gamma=gamma, method=method, seed=seed, digest=str(seed)),
            Outcome(
                status,
                final_gap=gap,
                nodes=1,
                pre_seconds=0.0,
                solve_seconds=seconds,
                cpu_seconds=seconds,
                work=seconds,
            ),
        )
        for gamma, method, seed, seconds, status, gap in rows
    )
