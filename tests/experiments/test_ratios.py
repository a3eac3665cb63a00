"""The interval, by simulation. A data set's runs share an effect, as runs at neighbouring γ do."""

import numpy as np
import pandas as pd
import pytest

from scg.experiments.ratios import Verdict, as_ratios, ratios

TRIALS, GAMMAS = 2000, 8


def simulated(data_sets, true_ratio, shared_noise, seed=0):
    random, shape = np.random.default_rng(seed), (TRIALS, data_sets, GAMMAS)
    base = np.exp(random.normal(-3, 2, shape))
    effect = shared_noise(random, (TRIALS, data_sets, 1)) + random.normal(0, 0.2, shape)
    trial, data_set, _ = np.indices(shape).reshape(3, -1)
    columns = {"trial": trial, "data_set": data_set, "solved": True, "solved_base": True}
    return ratios(
        pd.DataFrame(columns | {"seconds": (base * true_ratio * np.exp(effect)).ravel(), "seconds_base": base.ravel()}),
        ["trial"],
    )


NOISES = {
    "normal": lambda random, shape: random.normal(0, 0.3, shape),
    "heavy tails": lambda random, shape: 0.2 * random.standard_t(3, shape),
    "skewed": lambda random, shape: 0.15 * (4 - random.gamma(4, size=shape)),
}


@pytest.mark.parametrize("data_sets", [5, 10])
@pytest.mark.parametrize("noise", NOISES)
def test_the_interval_covers_about_95_percent(data_sets, noise):
    table = simulated(data_sets, 0.7, NOISES[noise])
    assert 0.925 < ((table.low < 0.7) & (table.high > 0.7)).mean() < 0.975


@pytest.mark.parametrize("data_sets", [5, 10])
def test_a_method_compared_with_itself_is_seldom_called_faster(data_sets):
    verdicts = [each.verdict for each in as_ratios(simulated(data_sets, 1.0, lambda random, shape: 0.0)).values()]
    assert verdicts.count(Verdict.FASTER) / TRIALS < 0.025


def test_two_data_sets_give_no_interval_however_many_runs_agree():
    assert {each.verdict for each in as_ratios(simulated(2, 0.1, NOISES["normal"])).values()} == {Verdict.UNKNOWN}
