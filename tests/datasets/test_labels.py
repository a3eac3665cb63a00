import numpy as np
import pytest

import scg
from scg.datasets.dataset import original_units
from scg.datasets.named import CLASSIFICATION
from scg.problem.preparation import standardise


@pytest.mark.parametrize(
    ("name", "shape", "ones"), list(zip(CLASSIFICATION, [(569, 30), (1797, 64)], [357, 906], strict=True))
)
def test_the_classification_sets(name, shape, ones):
    data = scg.datasets.load(name)
    assert (data.name, data.X.shape, set(data.y), data.y.sum()) == (name, shape, {0, 1}, ones)


def test_labels_survive_centring_and_a_fitted_intercept_returns_to_the_original_units():
    raw = scg.datasets.load("breast-cancer")
    data, beta = standardise(raw, centre=True, scale=True, loss="logistic"), np.linspace(-1, 1, 30)
    coefficients, intercept = original_units(data, beta, 0.7)
    assert data.y.tolist() == raw.y.tolist()
    assert raw.X @ coefficients + intercept == pytest.approx(data.X @ beta + 0.7)


def test_a_text_target_is_read_as_labels_without_encoding_other_text(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("a,b,town,ill\n1,2,Rome,yes\n3,5,Oslo,no\n4,1,Bern,yes\n")
    with pytest.warns(UserWarning, match="town"):
        data = scg.datasets.read_table(path, labels=True)
    assert (data.target_name, data.y.tolist(), data.feature_names) == ("ill", [1, 0, 1], ("a", "b"))
    with pytest.raises(scg.datasets.DataError, match="two labels, and this has 3"):
        scg.datasets.read_table(path, "town", labels=True)


def test_a_stray_third_label_is_named(tmp_path):
    (path := tmp_path / "three.csv").write_text("a,b,state\n1,2,ill\n3,5,well\n4,4,Ill\n")
    with pytest.warns(UserWarning, match="more than two labels .'Ill', 'ill'"):
        assert scg.datasets.read_table(path, labels=True).target_name == "b"
