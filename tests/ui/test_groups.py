"""Features of several columns, on every page and in links."""

import runpy
import tomllib

import pytest

import scg
from scg.analysis.instance import Analysis
from scg.exports.snippet import python_snippet
from scg.problem.preparation import problem_on, standardise
from scg.ui.session.link import from_link, to_link
from tests.ui.driving import charts, finished, opened, rerun, text, uploaded
from tests.ui.test_data_page import box

GROUPED = {"d": 10, "k": 3, "group_size": 3, "scale": True}
TABLE = b"age,smoker,region,cost\n" + b"".join(
    f"{20 + i},{'yes' if i % 2 else 'no'},{'nsew'[i % 7 % 4]},{i % 5 + 30 * (i % 2)}\n".encode() for i in range(24)
)


@pytest.mark.parametrize(
    ("page", "tab"),
    [
        ("screening", "details"),
        ("cuts", "exclusive-pairs"),
        ("regimes", "curves"),
        ("regimes", "map-by-snr"),
        ("runtime", "when-cuts-pay"),
        ("model", "chosen-model"),
        ("model", "best-subsets"),
        ("model", "optimal-support"),
        ("model", "cross-validation"),
        ("data", ""),
    ],
)
def test_views_work(page, tab):
    app = finished(opened(page, **GROUPED, **({"tab": tab} if tab else {})))
    assert charts(app)
    assert not app.warning
    assert not app.error


def test_screening_says_that_groups_are_our_extension_and_the_batch_carries_them():
    assert "of the 10 features (grouped; our extension)" in text(opened("screening", **GROUPED))
    assert tomllib.loads(opened("batch", **GROUPED).code[0].value)["datasets"][0]["group_size"] == 3


def test_a_new_upload_has_factors_and_an_old_link_still_drops_text():
    app = uploaded(TABLE)
    assert app.session_state["visit"].table.data.feature_names == ("age", "smoker", "region")
    assert "d = 3 in 5 columns" in text(app)
    settings = rerun(box(app, "Text and dates").set_value("one-hot")).session_state["visit"].settings
    assert to_link(settings)["text"] == "one-hot"
    assert [from_link({"v": version})[0].reading.text for version in "123"] == ["drop", "drop", "factors"]


def test_the_snippet_whitens_as_the_app_does(tmp_path):
    data = standardise(scg.datasets.synthetic(d=10, group_size=3), centre=True, scale=True)
    bounds = scg.relax(problem_on(data, 3, 0.5, "squared", True))
    source = {"name": "synthetic", "n": 50, "d": 10, "k0": 10, "rho": 0.5, "snr": 3.5, "seeds": 0, "group_size": 3}
    snippet = python_snippet(
        Analysis(data, bounds, {}), source | {"centre": True, "scale": True}, "scg", "native", "rounding"
    )
    (tmp_path / "snippet.py").write_text(snippet)
    assert runpy.run_path(str(tmp_path / "snippet.py"))["bounds"].lower == pytest.approx(bounds.lower)
