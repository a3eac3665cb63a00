import io
import itertools
import re
import subprocess
import sys
import time
import tomllib

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import scg
from scg.analysis.instance import Analysis
from scg.formatting import number
from scg.plots.frames import Frame
from scg.resources import APP_FOLDER
from scg.ui.markup import literal
from scg.ui.panels import live
from scg.ui.server import engine, licence
from tests.loopback import silent_licence_server
from tests.processes import eventually
from tests.ui.driving import (
    button,
    changed,
    charts,
    finished,
    jobs_of,
    on_page,
    opened,
    rerun,
    text,
    uploaded,
    with_details,
    with_more_settings,
)

VIEWS = {
    "screening": ["", "details"],
    "cuts": ["ability", "exclusive-pairs", "inclusive-pairs", "budgets"],
    "regimes": ["batch", "curves", "map-by-k", "map-by-snr"],
    "model": ["chosen-model", "best-subsets", "optimal-support", "cross-validation"],
    "runtime": ["sweep", "race", "when-cuts-pay", "solve"],
    "learn": ["problem", "relaxation", "ssr", "scg", "closure", "search", "tuple-sandbox", "algorithm"],
    "data": [""],
    "batch": ["experiment-file", "results"],
}


@pytest.mark.parametrize(("page", "tab"), [(page, tab) for page, tabs in VIEWS.items() for tab in tabs])
def test_every_view_opens(page, tab):
    query = {"tab": tab} if tab else {}
    app = finished(opened(page, d=10, k=3, **query)) if page == "model" else opened(page, **query)
    assert charts(app) or app.code
    assert not app.warning


def test_the_first_screen_shows_the_instances_own_numbers_and_settings_survive_a_page_switch():
    app = rerun(AppTest.from_file(APP_FOLDER / "app.py", default_timeout=60))
    rerun(with_more_settings(app).number_input(key="gamma_exact").set_value(1.234))
    rerun(app.slider(key="k").set_value(7))
    data = scg.datasets.synthetic()
    bounds = scg.relax(scg.Problem(data.X, data.y, 7, 1.234))
    ssr = scg.screen(bounds, "ssr")
    assert f"between {number(bounds.lower, 5)} and {number(bounds.upper, 5)}" in text(app)
    assert f"SSR settles {len(ssr.inclusive + ssr.exclusive)} of 100" in text(app)
    assert "at most k = 7 of the 100 features" in text(app)
    for page in ("learn", "cuts"):
        rerun(app.switch_page(f"pages/{page}.py"))
    assert (app.session_state["visit"].settings.instance.gamma, app.slider(key="k").value) == (1.234, 7)
    assert f"{len(ssr.inclusive)} always in, {len(ssr.exclusive)} never in" in app.main.expander[0].label


@pytest.mark.parametrize(
    "view", ["screening details", "cuts", "cuts budgets", "cuts inclusive-pairs", "regimes curves"]
)
@pytest.mark.parametrize(
    "query",
    [
        {"d": 5, "k": 5, "method": "closure"},
        {"k": 1, "n": 5, "method": "none", "all_ranks": True},
        {"gamma": 1e-60, "method": "closure", "marginal": True},
        {"gamma": 1e60, "method": "ssr", "relaxation": "cvxpy"},
        {"data": "digits", "centre": True, "scale": True, "max_exclusive": 0, "max_inclusive": 0, "large": True},
    ],
)
def test_degenerate_settings(view, query):
    page, _, tab = view.partition(" ")
    assert charts(opened(page, tab=tab, **query))


def test_a_link_that_cannot_be_honoured_says_so():
    app = opened("screening", v=9, k=999, gamma="abc", colour="red", data="own")
    for complaint in ("version 9", "k = 999", "gamma = abc", "colour", "refers to an upload"):
        assert complaint in text(app)
    assert rerun(button(app, "Use synthetic data instead").click()).slider(key="k").value == 10


def test_a_bad_exact_gamma_changes_nothing():
    app = with_more_settings(opened("screening", gamma=0.5))
    rerun(app.number_input(key="gamma_exact").set_value(-1))
    assert "gamma was left as it was" in text(app)
    assert with_more_settings(app).number_input(key="gamma_exact").value == 0.5


def test_offline_the_page_says_which_file_to_put_where():
    app = opened("screening", data="cnae")
    assert "cnae+9.zip" in text(app)
    assert rerun(app.selectbox(key="data").set_value("digits")).get("bidi_component")
    assert "of the 64 features" in text(app)


def test_before_the_engine_is_compiled_the_chart_does_not_wait(monkeypatch):
    from scg.relaxation import native

    monkeypatch.setattr(engine, "is_ready", lambda *_: False)
    monkeypatch.delattr(native, "relaxed_beta")
    for page in ("screening", "cuts", "learn"):
        assert charts(opened(page))


def test_cuts_can_be_filtered():
    app = opened("cuts", marginal=True)
    rerun(app.text_input(key="find").set_value("X14]"))
    shown = app.dataframe[0].value
    assert 0 < len(shown) < 35
    assert shown.inequality.str.contains("z[x14]", regex=False).all()
    assert "marginal" in shown
    assert not app.warning


def test_a_sweep_starts_itself_is_shared_and_opens_on_the_batch_page():
    app = AppTest.from_file(APP_FOLDER / "app.py", default_timeout=60)
    app.query_params.update(points="4", seeds="1", limit="0.01")
    finished(rerun(rerun(app).switch_page("pages/runtime.py")))
    assert len(with_details(app).dataframe[0].value) == 16
    assert "built-in solver, weak (plain) bound" in text(app)
    other = with_details(opened("runtime", points=4, seeds=1, limit=0.01))
    assert other.dataframe[0].value.equals(app.dataframe[0].value)
    assert jobs_of(other) == jobs_of(app)
    assert "earlier visit" not in text(app)
    assert f"(for an earlier visit, {jobs_of(app)[0].began_at:%d %b at %H:%M}" in text(other)

    assert "Expected: about" in text(finished(rerun(app.switch_page("pages/batch.py"))))
    assert tomllib.loads(app.code[0].value)["datasets"][0]["gamma"][0] < 10
    assert "16 runs, finished" in text(rerun(app.segmented_control(key="tab_batch").set_value("Results")))


def test_gurobi_is_one_click_away_and_its_sweep_keeps_its_label_when_the_sliders_move():
    app = finished(opened("runtime", points=2, seeds=1, limit=0.01))
    finished(rerun(button(app, "Run on Gurobi").click()))
    assert "settings have changed" not in text(app)
    rerun(app.slider(key="k").set_value(3))
    assert "k = 10 · Gurobi, Tan and Wang's model" in text(app)
    assert "settings have changed" in text(app)


@pytest.mark.parametrize("page", ["runtime", "regimes"])
def test_visitors_share_a_job_on_public_data_at_any_gamma_but_never_on_an_upload(page):
    first, second = (opened(page, gamma=gamma) for gamma in (0.5, 2))
    [job] = jobs_of(first)
    assert jobs_of(second) == [job]
    [mine], [yours] = (jobs_of(on_page(uploaded(b"a,b,y\n1,2,3\n2,1,1\n4,7,8\n0,1,2\n"), page)) for _ in range(2))
    assert mine is not yours


def test_cancelling_a_shared_sweep_leaves_it_running_for_others():
    first, second = (opened("runtime", seed=5) for _ in range(2))
    assert "Cancelled" in text(rerun(button(first, "Cancel").click()))
    assert "Cancelled" not in text(rerun(second))
    assert jobs_of(second)[0].active


def test_when_cuts_pay_compares_every_bound():
    assert re.search(
        "With the weak bound, .* With the strong bound",
        text(finished(opened("runtime", tab="when-cuts-pay", d=30))),
    )


def test_without_a_forecast_regimes_shows_the_strength_of_the_cuts():
    shown = text(opened("regimes", engine="native", d=20))
    assert "can be forecast only" in shown
    assert "how strong the cuts are" in shown


def test_regimes_takes_a_limit_in_minutes_and_offers_the_batch_for_its_range():
    app = AppTest.from_file(APP_FOLDER / "app.py", default_timeout=60)
    app.query_params.update(points="4", seeds="1", d="50")
    rerun(rerun(app).switch_page("pages/regimes.py"))
    assert (app.number_input(key="limit_amount").value, app.selectbox(key="limit_in").value) == (15, "minutes")
    shown = text(finished(rerun(app.number_input(key="limit_amount").set_value(2))))
    low, high = map(float, re.search(r"limit of 2 min: γ from (\S+) to (\S+) is worth a batch", shown).groups())
    assert "work" not in shown
    batch = tomllib.loads(rerun(button(app, "Prepare this batch").click()).code[0].value)
    gammas = batch["datasets"][0]["gamma"]
    assert (gammas[-1], gammas[0], batch["solver"]["time_limit"]) == (low, high, 120)
    assert "work_limit" not in batch["solver"]
    assert batch["screening"]["methods"] == ["ssr", "scg", "closure"]


def test_the_first_page_does_not_wait_for_pandas():
    program = "import sys, scg.ui.shell, scg.ui.views.screening; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_a_race_runs_all_four_methods():
    app = finished(rerun(button(opened("runtime", tab="race", engine="native"), "Start race").click()))
    assert app.dataframe[0].value.method.tolist() == ["SSR", "SCG", "Closure", "No screening"]
    assert re.search("wins in|too close to tell from one run", text(app))


def test_a_model_too_large_for_the_licence_is_explained_on_the_page():
    app = opened("runtime", tab="solve", solve_engine="paper", d=300, method="none", solve_limit=1)
    assert "too large for Gurobi's free licence" in text(finished(rerun(button(app, "Run solver").click())))


def test_the_sandbox_and_the_stepper_give_their_reasons():
    app = opened("learn", tab="tuple-sandbox")
    assert "**Minimal.**" in text(app)
    for held, verdict in (
        (["x7"], "Not valid"),
        (["x7", "x0", "x6"], "Not minimal"),
        (["x0", "x1", "x2", "x3"], "at most k"),
    ):
        assert verdict in text(changed(app, lesson_in=held))
    app = rerun(opened("learn", tab="algorithm").radio(key="lesson_kind").set_value("inclusive"))
    while not button(app, "Next").disabled:
        rerun(button(app, "Next").click())
    assert set(app.dataframe[0].value.verdict) == {"emitted", "invalid", "dominated"}


def test_an_upload_becomes_the_dataset_and_a_bad_one_loses_nothing():
    app = uploaded("**x**;b;note;y\n1,5;2;p;3\n2,5;?;q;1\n4,5;7;r;8\n0,5;1;s;2\n".encode("cp1252"))
    assert "separator semicolon" in text(app)
    assert "'note'" in text(app)
    chosen = app.session_state["visit"].settings.instance
    assert (chosen.data, chosen.centre, chosen.scale, chosen.k) == (
        "own",
        True,
        True,
        1,
    )
    rerun(app.file_uploader[0].set_value(("bad.npz", b"not a zip", "application/octet-stream")))
    assert "not a .npz file" in text(app)
    assert app.session_state["visit"].table.data.feature_names == ("**x**", "b")


@pytest.mark.parametrize("page", ["screening", "cuts", "regimes", "runtime", "batch"])
@pytest.mark.parametrize("shape", ["one column", "zero target", "zero features"])
def test_degenerate_uploads(page, shape):
    X, y = np.arange(12.0).reshape(6, 2) ** 2, np.arange(6.0)
    buffer = io.BytesIO()
    np.savez(buffer, X={"one column": X[:, :1], "zero features": 0 * X}.get(shape, X), y=y * (shape != "zero target"))
    app = on_page(uploaded(buffer.getvalue(), "mine.npz"), page)
    assert charts(app) or app.code


def test_markdown_is_escaped():
    assert literal("**x** $a$ <b>") == r"\*\*x\*\* \$a\$ \<b\>"


def test_an_unreachable_licence_server_is_asked_once_off_the_pages_path_and_again_on_request(tmp_path, monkeypatch):
    monkeypatch.setattr(licence, "_complaint", None)
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    with silent_licence_server(tmp_path / "gurobi.lic") as (connections, hang_up):
        app = opened("runtime", tab="solve", solve_engine="paper")
        assert "Asking for Gurobi's licence" in text(app)
        hang_up()
        eventually(licence.complaint)
        asked = len(connections)
        for page in (rerun(app), opened("batch", engine="paper")):
            assert "licence server cannot be reached" in text(page)
        assert len(connections) == asked > 0
    monkeypatch.delenv("GRB_LICENSE_FILE")
    rerun(button(app, "Try Gurobi again").click())
    eventually(lambda: licence.complaint() == "")
    assert not rerun(app).warning


def test_cuts_opens_on_what_scg_adds_and_the_budget_sliders_set_both_kinds():
    app = opened("cuts")
    assert "SCG adds 35 cuts" in text(app)
    assert app.dataframe[0].value.iloc[0].tolist() == [
        "Never both x14 and x2",
        "4.5×10⁶",
        "1.7×10¹¹",
        "z[x14] + z[x2] ≤ 1",
    ]
    assert "8.976 + 0.804\u00a0(x14) + 0.216\u00a0(x2) = 9.996" in text(app)
    assert "10.607 − 4·(4.1785 − 4.0651)/0.75 = 10.002" in text(app)
    rerun(rerun(app.select_slider(key="max").set_value(500)).slider(key="len").set_value(4))
    assert list(app.session_state["visit"].settings.screening.budgets.values()) == [56, 3, 500, 4]


@pytest.mark.parametrize(("extension", "gamma"), [("split", 0.3), ("lifted", 0.03)])
def test_our_bounds_reach_the_numbers_on_screen_and_the_regimes(extension, gamma):
    query = {"v": 2, "data": "digits", "centre": True, "scale": True, "gamma": gamma}
    paper, ours = (
        float(opened("screening", **query, bound=bound, tab="details").metric[0].value)
        for bound in ("perspective", extension)
    )
    assert paper < 0.99 * ours
    app = opened("regimes", **query, bound=extension, tab="curves")
    assert f"With the {extension} bound, SSR settles most down to" in text(app)


def test_a_request_that_crosses_a_change_from_the_server_does_not_undo_it():
    app = opened("screening", k=7)
    app.session_state["visit"].settings = app.session_state["visit"].settings.changed(k=4)
    seen = app.color_picker(key="edition-of-k").value
    rerun(app)
    app.color_picker(key="edition-of-k").set_value(seen)
    assert rerun(app.slider(key="k").set_value(7)).slider(key="k").value == 4
    assert rerun(app.slider(key="k").set_value(7)).session_state["visit"].settings.instance.k == 7


def test_an_edit_counts_even_if_it_crosses_a_change_from_the_server():
    app = opened("screening", k=7)
    app.session_state["visit"].settings = app.session_state["visit"].settings.changed(k=4)
    seen = app.color_picker(key="edition-of-k").value
    rerun(app).color_picker(key="edition-of-k").set_value(seen)
    assert rerun(app.slider(key="k").set_value(9)).session_state["visit"].settings.instance.k == 9


def test_one_slow_frame_does_not_end_the_drag_but_several_do(monkeypatch):
    request, clock = {"missing": [1, 2, 3, 4], "near": 1}, [0.0]
    monkeypatch.setattr(live.time, "thread_time", lambda: clock[0])

    def streak_after(slow_stops):
        def frame_at(stop):
            clock[0] += stop in slow_stops
            return Frame({})

        streak = []
        live._nearest_frames(request, range(1, 9), frame_at, streak)
        return len(streak)

    assert streak_after({1}) == 0
    assert streak_after({2, 3, 4}) == live._SLOW_FRAMES


def test_a_machine_that_stalls_does_not_leave_the_optimum_uncertified(monkeypatch):
    data, hours = scg.datasets.synthetic(), itertools.count(step=3600)
    analysis = Analysis(data, scg.relax(scg.Problem(data.X, data.y, 10, 0.75)), {})
    for clock in ("monotonic", "perf_counter"):
        monkeypatch.setattr(time, clock, lambda: next(hours))
    analysis.seek_optimum(60)
    assert analysis.optimum
