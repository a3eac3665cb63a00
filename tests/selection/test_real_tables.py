import pytest

import scg

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("name", "features", "least"),
    [
        ("inputs/clinic", "age ward smokes", 0.96),
        ("inputs/relapse", "dose site", 0.75),
        ("inputs/leak", "gross", 0.999),
        ("inputs/noise", "", -0.05),
        ("data/tables/insurance", "age bmi smoker", 0.74),
    ],
)
def test_tables_with_no_options(shared, name, features, least):
    chosen = scg.select(scg.datasets.read_table(shared / f"{name}.csv", text="factors"))
    assert (chosen.features, chosen.uncertified) == (tuple(features.split()), 0)
    assert chosen.held_out.quality > least
    assert bool(chosen.warnings) == (name == "inputs/leak")


@pytest.mark.parametrize(
    ("name", "options", "features"),
    [
        ("tables/birthwt", {"drop": ["low"], "factors": ["race"]}, "lwt race smoke ht ui"),
        ("tables/islr-credit", {}, "Income Limit Cards Student"),
        ("tables/insurance", {}, "age bmi children smoker"),
        ("subsets/saheart", {"target": 0}, "tobacco ldl famhistPresent typea age"),
        ("subsets/ibktemperature", {"target": 0}, "sshnf mslp vsmc tmax2m st wr t2pvu p2pvu time sin sin2 cos2"),
    ],
)
def test_published_choices_by_bic(shared, name, options, features):
    data = scg.datasets.read_table(shared / f"data/{name}.csv", text="factors", **options)
    assert set(scg.select(data, "bic").features) == set(features.split())
