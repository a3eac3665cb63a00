"""A page follows from its link, the visitor's table and their jobs. tests/browser/test_walk.py tries that at random."""

import csv
import io
import tomllib

import pytest

from scg.experiments import store
from scg.ui import display
from scg.ui.panels import export_menu
from scg.ui.session.launches import results_file, results_of
from tests.processes import eventually
from tests.selection.samples import houses, patients
from tests.ui.driving import (
    button,
    changed,
    finished,
    jobs_of,
    link,
    on_page,
    opened,
    rerun,
    text,
    uploaded,
)
from tests.ui.test_data_page import box


def as_file(table):
    return table.to_csv(index=False).encode()


def settings_of(app):
    return app.session_state["visit"].settings


def labels(app):
    return [each.label for each in app.button]


@pytest.fixture
def exports(monkeypatch):
    """What each button of the Export menu would save, by its file's name."""
    found = {}

    def download(label, make, file_name, **options):
        found[file_name] = make
        display.download(label, make, file_name, **options)

    monkeypatch.setattr(export_menu, "download", download)
    return found


@pytest.mark.parametrize(("method", "count"), [("none", 0), ("ssr", 57), ("scg", 92)])
def test_cuts_lists_what_it_exports(method, count, exports):
    app = opened("cuts", method=method, open="shared")
    listed = [row for grid in app.dataframe for row in grid.value.inequality]
    saved = [row["inequality"] for row in csv.DictReader(io.StringIO(exports["scg-cuts.csv"]().decode("utf-8-sig")))]
    assert (sorted(saved), len(saved)) == (sorted(listed), count)


def test_a_picked_cut_that_stops_being_safe_says_so_and_offers_ways_back():
    app = opened("screening", cut="x29,x90", gamma=0.33)
    assert "The one picked fails here: “Never both x29 and x90” is not safe at γ = 0.33" in " ".join(text(app).split())
    rerun(button(app, "Go to γ = 0.75, where the picked cut is safe").click())
    assert "Each rule is a cut: Never both x29 and x90." in " ".join(text(app).split())
    rerun(button(changed(app, gamma=0.33), "Drop the picked cut").click())
    assert "not safe" not in text(app)
    assert "cut" not in link(app)


@pytest.mark.parametrize(("query", "cause"), [({"k": 1}, "more than k = 1"), ({"d": 20}, "this data lacks")])
def test_a_picked_cut_that_cannot_apply_is_dropped_with_its_cause(query, cause):
    app = opened("cuts", cut="x29,x90", **query)
    assert cause in text(app)
    assert "cut" not in link(app)


def test_the_lessons_state_is_in_the_link():
    app = rerun(opened("learn", tab="algorithm").radio(key="lesson_kind").set_value("inclusive"))
    for _ in range(2):
        rerun(button(app, "Next").click())
    assert "Candidate 3 of" in text(app)
    assert text(opened("learn", **link(app))) == text(app)
    assert "Not valid" in text(opened("learn", tab="tuple-sandbox", lesson_in="x7"))


def test_a_table_that_differs_only_in_its_target_gets_its_own_model():
    app, intercepts = opened("data"), []
    for table in (houses(), houses().assign(price=lambda table: table.price + 1000)):
        model = finished(on_page(uploaded(as_file(table), app=app), "model"))
        intercepts.append(model.dataframe[0].value.iloc[-1, 1])
    assert intercepts[1] - intercepts[0] == pytest.approx(1000)
    renamed = uploaded(as_file(table.rename(columns={"price": "cost"})), app=app)
    assert "Predict cost from" in text(finished(on_page(renamed, "model")))


def test_a_link_waits_for_its_own_table_and_then_restores_how_it_was_read():
    app = uploaded(as_file(houses()))
    rerun(box(rerun(box(app, "Target").set_value("area")), "Leave out").set_value(["town"]))
    sent = link(changed(app, gamma=0.123))

    same = uploaded(houses().to_csv(index=False, sep=";").encode(), "copy.csv", opened("data", **sent))
    data = same.session_state["visit"].table.data
    assert (link(same), data.target_name, "town" in data.feature_names) == (sent, "area", False)

    other = uploaded(as_file(patients()), app=opened("data", **sent))
    assert (settings_of(other).instance.loss, settings_of(other).reading.target) == ("logistic", "")
    assert "made with another table" in text(other)


def test_an_older_link_applies_to_whichever_table_is_loaded():
    app = uploaded(as_file(houses()), app=opened("screening", v=3, data="own", gamma=0.123, k=2, include="area"))
    assert (link(app)["gamma"], link(app)["include"], "centre" in link(app)) == ("0.123", "area", False)
    assert "SSR settles" in text(app)


def test_choose_a_model_is_offered_only_for_the_table_that_is_described():
    app = uploaded(as_file(houses()))
    assert "Choose a model" in labels(app)
    assert "Choose a model" not in labels(uploaded(b"not a zip", "bad.npz", app))
    assert "Choose a model" not in labels(rerun(app.selectbox(key="data").set_value("digits")))
    assert "bad.npz" not in text(app)
    assert "Choose a model" in labels(rerun(app.selectbox(key="data").set_value("own")))


def test_constraints_are_named_by_the_model_and_do_not_pass_to_the_next_table():
    app = changed(uploaded(as_file(houses())), exclude=["town"])
    assert "constraints shaped this model: never town" in text(finished(on_page(app, "model")))
    uploaded(as_file(houses().head(50)), "fewer.csv", app)
    assert settings_of(app).instance.exclude == ()
    assert [warning.value for warning in app.warning] == [
        r"The constraints were made for the last data, so they were dropped\."
    ]


@pytest.mark.parametrize(("no", "yes"), [("No", "Yes"), ("FALSE", "TRUE")])
def test_classes_keep_their_names_on_every_tab(no, yes):
    app = uploaded(as_file(patients().assign(ill=lambda table: table.ill.map({"no": no, "yes": yes}))))
    assert f"whether ill is {yes} from" in text(finished(on_page(app, "model")))
    assert f"Log-odds of ill = {yes}," in text(finished(on_page(app, "model", "best-subsets")))


def test_a_sweep_carries_the_name_of_its_table_and_is_not_shown_for_another():
    app = changed(uploaded(as_file(houses()), "houses.csv"), points=2, limit=0.01)
    [sweep] = jobs_of(finished(on_page(app, "runtime")))
    with store.open_bytes(results_file(sweep), "sweep.db") as saved:
        assert {result.run.dataset for result in saved.results()} == {"houses-prepared.npz"}
    assert "sweep of houses" in text(on_page(app, "batch", "results"))
    assert "sweep of" not in text(on_page(uploaded(as_file(patients()), app=app), "batch", "results"))


def test_finished_runs_are_discarded_only_after_a_question():
    app = opened("runtime", engine="native", points=3, seeds=1, limit=60, low=1, high=3)
    [first] = jobs_of(finished(rerun(button(app, "Run sweep").click())))
    assert "Run sweep" not in labels(app)
    assert f"discard {len(results_of(first))} finished runs" in text(app)
    assert jobs_of(rerun(button(app, "Discard and start").click())) != [first]


def test_measure_it_takes_the_limit_that_was_typed():
    app = opened("regimes", points=4, seeds=1, d=20)
    app.number_input(key="limit_amount").set_value(0.5)
    [job] = rerun(button(app, "Measure it").click()).session_state["tab"].visitor.started.values()
    asked = job.about.asked
    assert (asked.solver.time_limit, asked.screening.methods) == (30, ["ssr", "scg", "closure"])
    assert app.session_state["visit"].page == "runtime"


def test_the_forecast_of_a_batch_shows_its_progress_and_can_be_cancelled():
    app = opened("batch", d=300, limit=600, low=0.01, high=0.02)
    assert tomllib.loads(app.code[0].value)["solver"]["work_limit"] == 600
    [job] = jobs_of(app)
    assert "Cancelled with" in text(rerun(button(app, "Cancel").click()))
    eventually(lambda: not job.active)


def test_a_race_that_the_licence_refuses_does_not_ask_for_a_longer_limit():
    app = opened("runtime", tab="race", engine="paper", d=300, gamma=0.01)
    shown = text(finished(rerun(button(app, "Start race").click())))
    assert "No method could run." in shown
    assert "Tan and Wang's model" in app.error[0].value.replace("\\", "")
    assert "the built-in solver" in shown
