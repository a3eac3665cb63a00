"""Forecasts against runs, on instances that neither the pilots nor the fit of the model used."""

import math
import random
from dataclasses import replace

from benchmarks.measuring import header, row
from scg.analysis.gammas import log_grid
from scg.experiments.execution import execute
from scg.experiments.forecast import forecast_runs
from scg.experiments.planning import make_plan
from scg.experiments.spec import checked_experiment

SOLVERS = {
    "our search, plain bound": ({"bound": "plain", "time_limit": 0.5}, (50, 150, 300)),
    "Gurobi, paper formulation": ({"name": "gurobi", "formulation": "paper", "time_limit": 2.0}, (40, 70, 90)),
}
RUNS = {"synthetic": 60, "cnae": 25}
NEAR = 30
"""Only runs forecast within this factor of the limit are drawn: the others are too easy to call."""


def main() -> None:
    header("solver", "data", "runs", "time-outs", "called right", "finished within 3×", "within the band")
    for label, (solver, widths) in SOLVERS.items():
        sources = {
            "synthetic": {
                "name": "synthetic",
                "d": list(widths),
                "k": [4, 8, 12],
                "seeds": [21, 22],
                "gamma": log_grid(0.1, 5, 12),
            },
            "cnae": {"name": "cnae", "k": [4, 7, 10], "gamma": log_grid(0.05, 0.25, 14)},
        }
        for name, grid in sources.items():
            content = {"version": 2, "datasets": [grid], "screening": {"methods": ["ssr", "scg", "closure"]}}
            plan = make_plan(checked_experiment(content | {"solver": solver}))
            drawn, scores = random.Random(0).sample(plan.runs, len(plan.runs)), []
            for run in drawn:
                [forecast] = forecast_runs(replace(plan, runs=[run]))
                if forecast.too_large or not 1 / NEAR < forecast.share < NEAR:
                    continue
                outcome = execute(plan.problem(run.digest), run, None)
                seconds, (low, high) = outcome.pre_seconds + outcome.solve_seconds, forecast.interval
                finished = outcome.status == "optimal"
                is_close = abs(math.log(seconds / forecast.seconds)) <= math.log(3)
                scores.append(
                    (
                        not finished,
                        finished == (forecast.share <= 1),
                        finished and is_close,
                        finished and low <= seconds <= high,
                    )
                )
                if len(scores) == RUNS[name]:
                    break
            outs, right, close, covered = map(sum, zip(*scores, strict=True))
            done = len(scores) - outs
            row(
                label,
                name,
                len(scores),
                outs,
                f"{right / len(scores):.0%}",
                f"{close / done:.0%}",
                f"{covered / done:.0%}",
            )
