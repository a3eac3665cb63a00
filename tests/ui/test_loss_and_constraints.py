"""The logistic loss and constraints, on every page and in links."""

import re
import tomllib

import numpy as np
import pytest

import scg
from scg.ui.session.link import from_link, to_link
from scg.ui.session.settings import Settings
from tests.ui.driving import (
    changed,
    charts,
    finished,
    opened,
    rerun,
    text,
    uploaded,
)
from tests.ui.test_data_page import box

# The first asks for a bound that its problem lacks.
LOGISTIC = {"data": "breast-cancer", "k": 3, "bound": "split", "least_squares": True}
CONSTRAINED = {"d": 12, "k": 3, "include": "x3", "exclude": "x0", "bound": "split"}


@pytest.mark.parametrize("query", [LOGISTIC, CONSTRAINED], ids=["logistic", "constrained"])
@pytest.mark.parametrize(
    ("page", "tab"),
    [
        ("screening", ""),
        ("cuts", ""),
        ("cuts", "inclusive-pairs"),
        ("cuts", "budgets"),
        ("regimes", "curves"),
        ("runtime", "when-cuts-pay"),
    ],
)
def test_views_work(page, tab, query):
    app = finished(opened(page, **query, **({"tab": tab} if tab else {})))
    assert charts(app)
    assert not app.warning
    assert not app.error


def test_names_survive_a_link_and_a_classification_set_opens_prepared():
    settings = Settings().changed(include=("a,b", '"c"', "<b>\n"), exclude=(" d",), hierarchy=True)
    assert from_link(to_link(settings)) == (settings, [])
    opening = from_link({"data": "odd-digits"})[0]
    assert (opening.instance.loss, opening.instance.centre, opening.instance.scale) == ("logistic", True, True)
    changed = opening.changed(loss="squared", centre=False)
    assert from_link(to_link(changed)) == (changed, [])
    assert "names between commas" in from_link({"include": "a\nb"})[1][0]


def test_conflicts_are_explained_and_lose_nothing():
    app = opened("screening", tab="details", data="diabetes-64", k=2, include="age×bmi", exclude="age", hierarchy=True)
    assert "age" in app.error[0].value
    rerun(app.multiselect(key="exclude").set_value([]))
    assert "hold 3 features in (age, bmi, age×bmi), but k is 2" in text(app)
    rerun(app.slider(key="k").set_value(3))
    assert not app.error
    assert set(changed(app, open=["coefficients"]).dataframe[0].value.feature) == {"age", "bmi", "age×bmi"}


def test_another_dataset_drops_the_names_and_sets_the_loss():
    app = opened("screening", **CONSTRAINED)
    instance = rerun(app.selectbox(key="data").set_value("breast-cancer")).session_state["visit"].settings.instance
    assert (instance.include, instance.exclude, instance.loss, instance.scale) == ((), (), "logistic", True)
    assert "made for the last data, so they were dropped" in text(app)
    assert "no x3 to include" in text(opened("screening", data="breast-cancer", include="x3"))
    assert "needs a target with two values" in text(opened("screening", loss="logistic", d=10))


def test_the_experiment_file_carries_both():
    content = tomllib.loads(opened("batch", **LOGISTIC, include="mean radius").code[0].value)
    assert (content["datasets"][0]["loss"], content["datasets"][0]["include"]) == ("logistic", ["mean radius"])
    assert (content["solver"]["bound"], content["screening"].get("relaxation")) == ("perspective", None)


def test_the_loss_follows_an_uploads_target():
    app = uploaded(b"id,a,b,ill\np,1,5,no\nq,4,3,yes\nr,2,9,no\ns,7,2,yes\n")
    assert app.session_state["visit"].table.data.feature_names == ("a", "b")
    assert app.session_state["visit"].settings.instance.loss == "logistic"
    assert rerun(box(app, "Target").set_value("a")).session_state["visit"].settings.instance.loss == "squared"
    assert not app.warning


def test_logistic_coefficients_are_in_the_original_units():
    app = finished(opened("model", tab="best-subsets", data="breast-cancer", k=2, gamma=0.1))
    data, shown = scg.datasets.load("breast-cancer"), app.dataframe[1].value.set_index("feature").coefficient
    X = (data.X - data.X.mean(axis=0)) / data.X.std(axis=0)
    best = scg.solve(scg.Problem(X, data.y, 2, 0.1, loss="logistic", intercept=True))
    coefficients = np.array([shown.get(name, 0.0) for name in data.feature_names])
    assert data.X @ coefficients + shown["(intercept)"] == pytest.approx(X @ best.beta + best.intercept, abs=1e-5)


@pytest.mark.parametrize("tab", ["best-subsets", "optimal-support", "cross-validation"])
def test_the_model_page_keeps_the_included_features(tab):
    app = finished(opened("model", tab=tab, d=12, k=3, include="x3,x4"))
    shown = text(app) if tab == "optimal-support" else " ".join(app.dataframe[-1].value.feature)
    assert {"x3", "x4"} <= set(re.findall(r"x\d+", shown))
