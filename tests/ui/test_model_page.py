import numpy as np
import pytest

import scg
from scg.formatting import inner_range, number
from scg.ui.server import engine
from scg.ui.session import table as own_table
from scg.ui.session.settings import Reading
from tests.processes import eventually
from tests.selection.samples import houses, patients, read, visits
from tests.ui.driving import (
    changed,
    charts,
    finished,
    jobs_of,
    on_page,
    opened,
    rerun,
    text,
    uploaded,
)

TABS = ["best-subsets", "optimal-support", "cross-validation"]


def small_problem(gamma):
    data = scg.datasets.synthetic(d=10)
    return data, scg.Problem(data.X, data.y, 3, gamma)


def model_page(source, tab=""):
    return finished(on_page(source, "model", tab))


def test_an_upload_gets_the_model_of_select_and_one_click_screens_it(tmp_path):
    table = patients().rename(columns={"dose": "**dose**"})
    app = model_page(uploaded(table.to_csv(index=False).encode()))
    chosen = scg.select(read(tmp_path, table))
    assert "Predict whether ill is yes from 2 features: **dose**, site." in text(app)
    assert f"{chosen.held_out.quality:.1%} of the predictions are right" in text(app)
    assert "Left out as identifiers: record" in text(app)
    assert app.dataframe[0].value["odds ratio"].tolist()[:-1] == pytest.approx(np.exp([*chosen.coefficients.values()]))
    assert not any("**dose**" in element.value for element in (*app.markdown, *app.caption))
    settings = rerun(app.button[0].click()).session_state["visit"].settings.instance
    assert (app.session_state["visit"].page, settings.k, settings.gamma) == ("screening", 2, chosen.gamma)
    assert settings.exclude == ()
    assert "left out record as looking like identifiers, but screening uses every feature" in text(app)


def test_the_rule_and_the_identifiers_can_be_changed():
    app = model_page(uploaded(patients().sort_values("ill").assign(record=range(150)).to_csv(index=False).encode()))
    rerun(changed(app, open=["choosing"]).radio(key="criterion").set_value("bic"))
    app = finished(rerun(finished(app).multiselect(key="keep").set_value(["record"])))
    assert "from 1 feature: record" in text(app)
    assert "lowest BIC" in text(app)
    assert "'record' alone separates the classes" in text(app)


def test_a_last_column_of_three_classes_is_not_passed_over_unasked():
    app = model_page(uploaded(patients()[["age", "dose", "site"]].to_csv(index=False).encode()))
    assert "'site', has 3 classes" in text(app)
    assert not charts(app)
    assert "No feature predicts dose" in text(finished(rerun(app.button[0].click())))


def test_a_released_link_opens_on_the_best_subsets_and_their_coefficients():
    app = finished(opened("model", v=2, d=10, k=3, gamma=0.5))
    assert "At γ = 0.5, the best subset of every size up to 3 is certified" in text(app)
    assert len(app.dataframe[0].value) == 9
    app = finished(rerun(app.toggle(key="least_squares").set_value(True)))
    best = scg.solve(small_problem(0)[1])
    assert app.dataframe[1].value.coefficient.tolist() == pytest.approx(best.beta[list(best.support)])


def test_the_features_that_made_synthetic_data_are_marked():
    data = scg.datasets.synthetic(d=20, snr=100)
    true = np.flatnonzero(np.abs(np.linalg.lstsq(data.X, data.y)[0]) > 0.5)
    app = finished(opened("model", tab="best-subsets", d=20, snr=100, k=11, gamma=0.001))
    assert [name for name in app.dataframe[1].value.feature if "★" in name] == [f"x{j} ★" for j in true]
    assert "This model has **10** of them" in text(app)


def test_the_path_states_what_is_proved_and_where_the_picked_cut_is_valid():
    _, problem = small_problem(1.0)
    first, second, *_ = scg.gamma_path(problem, 0, 5)
    app = finished(opened("model", tab="optimal-support", d=10, k=3))
    assert f"These 3 features are optimal for every γ {inner_range(0, first.high)}" in text(app)
    [entering] = set(second.support) - set(first.support)
    changed(app, cut=[f"x{entering}"])
    assert f"“not x{entering}” is valid for every γ {inner_range(0, first.high)}" in text(rerun(app))


@pytest.mark.parametrize("tab", TABS)
def test_a_cancelled_job_announces_no_result(tab):
    app = opened("model", tab=tab, d=300, gamma=0.001)
    [job] = jobs_of(app)
    eventually(lambda: job.events)
    engine.queue().cancel(job)
    assert "Unfinished" in text(rerun(app))
    assert not any(claim in text(app) for claim in ("The chosen model has", "every size", "optimal for every"))


@pytest.mark.parametrize("tab", TABS)
@pytest.mark.parametrize("row", ["{0},{1}", "{0},{1},0", "{0},{0},{1}"])
def test_degenerate_uploads_with_names_that_look_like_markup(tab, row):
    header = ",".join(["**a**", "<b>", "y"][-row.count(",") - 1 :])
    app = model_page(uploaded("\n".join([header, *(row.format(i, i * i % 7) for i in range(12))]).encode()), tab)
    is_refused = any(cause in text(app) for cause in ("is a running number", "has a single value"))
    assert bool(charts(app)) != is_refused == (tab == "cross-validation")
    assert not app.error
    assert not any("**a**" in element.value for element in (*app.markdown, *app.caption))


def test_both_tabs_show_one_selection(tmp_path):
    chosen = scg.select(read(tmp_path, houses().assign(record=range(120)), target="price"))
    app = model_page(
        uploaded(houses().assign(record=range(120)).iloc[:, [5, 0, 1, 2, 3, 4]].to_csv(index=False).encode())
    )
    terms, [job] = app.dataframe[0].value, jobs_of(app)
    app = model_page(app, "cross-validation")
    assert f"The chosen model has k = {chosen.k} and γ = {number(chosen.gamma)} (" in text(app)
    assert jobs_of(app) == [job]
    assert app.dataframe[0].value.equals(terms)


def test_one_click_keeps_a_repeated_subject_in_one_fold():
    app = model_page(uploaded(visits().to_csv(index=False).encode()))
    assert "Rows seem to repeat a subject" in text(app)
    app = finished(rerun(app.button[0].click()))
    assert "No feature predicts score" in text(app)
    assert finished(rerun(changed(app, open=["choosing"]))).selectbox(key="groups").value == "patient"
    assert "has no column gone" in text(rerun(changed(app, groups="gone")))


@pytest.mark.parametrize("tab", ["chosen-model", "cross-validation"])
def test_too_few_rows_to_cross_validate(tab):
    app = opened("model", tab=tab, n=5)
    assert "needs at least 10 rows" in text(finished(app))


def test_tables_that_differ_only_in_a_stray_cell_are_two_tables():
    rows = "".join(f"{i % 3},{i}\n" for i in range(30))
    sources = (own_table.Source("t.csv", f"kids,y\n{rows}{cell},5\n".encode()) for cell in ("3+", "many"))
    assert len({own_table.read(source, Reading()).reading.table for source in sources}) == 2
