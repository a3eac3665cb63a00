"""The short cuts for tall tables and for factors give what the rows themselves give."""

import numpy as np
import pandas as pd
import pytest

import scg
from scg.problem import preparation
from scg.selection import moments, training
from tests.selection.samples import houses

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def awkward():
    """Gaps, a large offset, a constant, a copy, and a reference level that some training sets lack."""
    table = houses(400).assign(a=lambda table: table.a + 1e7, b=0.1, twice=lambda table: 2 * table.area)
    table.loc[::7, ["area", "twice"]] = np.nan
    table.loc[3, "town"] = "Aa"
    return scg.datasets.read_table(table, "price", text="factors")


@pytest.mark.parametrize("criterion", ["cv", "bic"])
def test_a_selection_from_moments_equals_that_from_rows(awkward, monkeypatch, criterion):
    rules = {"constraints": scg.Constraints(exclude=[4]), "max_k": 3}
    from_rows = scg.select(awkward, criterion, **rules)
    monkeypatch.setattr(moments, "_FEWEST_CELLS", 0)
    sizes, standardise = [], training.standardise
    monkeypatch.setattr(training, "standardise", lambda data, **o: sizes.append(len(data.y)) or standardise(data, **o))
    condensed = scg.select(awkward, criterion, **rules)
    assert 0 < max(sizes) < 20
    assert condensed.coefficients == pytest.approx(from_rows.coefficients, rel=1e-6)
    assert condensed.held_out.error == pytest.approx(from_rows.held_out.error, rel=1e-6)
    pd.testing.assert_frame_equal(condensed.scores, from_rows.scores, rtol=1e-6)


@pytest.mark.parametrize("options", [{}, {"fit_intercept": False, "scale": False}])
def test_so_does_an_estimator(monkeypatch, options):
    data = scg.datasets.synthetic(n=200, d=8, k0=3)
    model = scg.SparseRidgeCV(4, [1, 0], **options)
    expected = model.fit(data.X + 1, data.y).mse_path_
    monkeypatch.setattr(moments, "_FEWEST_CELLS", 0)
    assert model.fit(data.X + 1, data.y).mse_path_ == pytest.approx(expected)


@pytest.mark.parametrize("centre", [True, False])
@pytest.mark.parametrize("weights", [None, np.arange(400.0) % 3])  # These drop the only row of the reference level.
def test_whitening_from_counts_equals_that_from_the_columns(awkward, monkeypatch, centre, weights):
    with monkeypatch.context() as patched:
        patched.delattr(preparation, "_whitening")
        from_counts = preparation.standardise(awkward, centre=centre, scale=True, weights=weights).X
    monkeypatch.setattr(preparation, "levels_in", lambda *_: None)
    assert from_counts == pytest.approx(preparation.standardise(awkward, centre=centre, scale=True, weights=weights).X)
