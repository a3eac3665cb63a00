"""SCG and the closure against SSR, solver by solver, on the paper's d = 100 setting."""

from statistics import geometric_mean

from benchmarks.measuring import header, row
from scg.experiments.planning import make_plan
from scg.experiments.records import results_frame
from scg.experiments.runner import InProcess, run_plan
from scg.experiments.spec import checked_experiment
from scg.experiments.summaries import measured
from scg.formatting import duration
from scg.screening.rules import RULES

SOLVERS = {
    "Gurobi, paper": {"name": "gurobi", "formulation": "paper"},
    "Gurobi, perspective": {"name": "gurobi", "formulation": "perspective"},
    "Gurobi, outer": {"name": "gurobi", "formulation": "outer"},
    "native, plain bound": {"name": "native", "bound": "plain"},
    "native": {"name": "native"},
    "native, root cuts only": {"name": "native", "node_screening": False},
}
GRID = {"name": "synthetic", "d": 100, "snr": 3.5, "seeds": list(range(10)), "gamma": [2.2, 1.8, 1.4]}
LIMITS = {"gap": 1e-4, "time_limit": 5.0}
METHODS = ["ssr", "scg", "closure"]


def main() -> None:
    header("solver", "method", "runs", "time-outs", "time", "time ÷ SSR", "nodes ÷ SSR", "faster / slower")
    for label, solver in SOLVERS.items():
        content = {"version": 1, "datasets": [GRID], "screening": {"methods": METHODS}, "solver": solver | LIMITS}
        runs = measured(results_frame(run_plan(make_plan(checked_experiment(content)), InProcess())))
        runs = runs.assign(nodes=runs.nodes.clip(lower=1)).set_index(["method", "seed", "gamma"]).sort_index()
        for method in METHODS:
            own, ssr = runs.loc[method], runs.loc["ssr"]
            time, nodes = own.total_seconds / ssr.total_seconds, own.nodes / ssr.nodes
            row(
                label,
                RULES[method].label,
                len(own),
                (own.status == "time_limit").sum(),
                duration(geometric_mean(own.total_seconds)),
                f"{geometric_mean(time):.2f}",
                f"{geometric_mean(nodes):.2f}",
                "" if method == "ssr" else f"{(time < 0.9).sum()} / {(time > 1.1).sum()}",
            )
