import re
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from scg.experiments import store
from scg.resources import APP_FOLDER
from tests.browser.driving import download, expect, go_to, press, shows_once
from tests.browsing import app_server, new_page, settled
from tests.conftest import ROOT
from tests.processes import eventually, is_gone
from tests.selection.samples import houses

PAGES = ["screening", "cuts", "regimes", "runtime", "model", "learn", "data", "batch"]
QUICK_SWEEP = "/runtime?v=1&engine=native&points=3&limit=60&low=1&high=3"
SLOW_SWEEP = "/runtime?v=1&engine=native&d=300&low=0.0001&high=0.0002&limit=600"


def assert_opens(name, page):
    assert page.get_by_role("dialog").count() == 0
    expect(page.get_by_role("link", name="Regimes")).to_be_visible()
    # A chart has no box for a moment whenever a job's next result replaces it.
    main = eventually(page.locator(".js-plotly-plot, [data-testid=stCode]").first.bounding_box)
    assert main["height"] > 180, name
    assert main["y"] + main["height"] <= 720, name
    assert re.search(rf"/{name.replace('screening', '')}\?.*k=7", page.url)


def test_a_deep_link_on_a_just_started_server(visit):
    """Such a link runs its page's own script, and those are all the same."""
    assert len({(APP_FOLDER / "pages" / f"{name}.py").read_text(encoding="utf-8") for name in PAGES}) == 1
    with app_server() as (_, url):
        assert_opens("cuts", visit(f"{url}/cuts?k=7"))


def test_every_page_opens_from_its_link_and_fits_720_lines(server, visit):
    page = visit(server)
    for name in PAGES:
        page.goto(f"{server}/{name}?k=7")
        assert_opens(name, settled(page))


def test_the_proofs_that_are_offered_are_about_the_page(server, visit, tmp_path):
    def verified(name):
        zipfile.ZipFile(download(page, name)).extractall(tmp_path)
        return subprocess.check_output([sys.executable, "check_proof.py", "proof.npz"], cwd=tmp_path, text=True)

    page = visit(server + "/cuts?k=7&gamma=0.9&method=closure")
    press(page, "Export")
    assert re.search(r"(?s)0\.9 \|beta.*k = 7 .*no cut removes an optimal model", verified("Proof of the cuts"))
    page.goto(server + "/runtime?tab=solve&k=6&gamma=0.8")
    press(settled(page), "Proof")
    press(page, "Solve and prove")
    assert re.search(r"(?s)0\.8 \|beta.*k = 6 .*So it is optimal", verified("Proof of the optimum"))
    page.goto(server + "/runtime?tab=solve&k=5&gamma=0.8")
    press(settled(page), "Proof")
    expect(page.get_by_role("button", name="Solve and prove")).to_be_visible()
    expect(page.get_by_role("button", name="Proof of the optimum")).to_have_count(0)


def test_the_batch_page_shows_the_summary_that_its_report_holds(server, visit):
    page = visit(server + "/batch?tab=results")
    page.get_by_test_id("stMain").locator("input[type=file]").set_input_files(ROOT / "tests/stored/v3.db")
    expect(page.get_by_text("Performance profile")).to_be_visible()
    rows = settled(page).get_by_test_id("stDataFrame").first.locator("tbody tr")
    shown = [[int(cell) for cell in row.locator("td").all_text_contents()[1:3]] for row in rows.all()]
    with zipfile.ZipFile(download(page, "Report (zip)")) as archive:
        assert archive.read("profile.pdf").startswith(b"%PDF")
        assert pd.read_csv(archive.open("summary.csv"))[["runs", "solved"]].to_numpy().tolist() == shown


def test_a_sweep_runs_and_is_saved_and_another_survives_a_reload_and_is_cancelled(server, visit):
    page = visit(server + QUICK_SWEEP)
    press(page, "Run sweep")
    with store.open_file(download(page, "Save results")) as saved:
        assert (len(saved.results()), saved.missing()) == (6, 0)
    page.goto(server + SLOW_SWEEP)
    press(settled(page), "Run sweep")
    expect(page.get_by_text("This will discard 6 finished runs")).to_be_visible()
    press(page, "Discard and start")
    shows_once(page, "0 of 24 done after")
    go_to(go_to(page, "Cuts"), "Runtime").reload()
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled with 0 of")).to_be_visible()


def test_a_second_tab_leaves_a_started_sweep_alone(server, visit):
    page = visit(server + SLOW_SWEEP)
    press(page, "Run sweep")
    shows_once(page, "0 of 24 done after")
    second = new_page(page.context)
    second.goto(server + "/runtime")
    shows_once(second, "The job that you started on synthetic is still running")
    shows_once(second, "Queued behind 1 job")
    press(second, "Show it")
    expect(second).to_have_url(page.url)
    press(settled(second), "Cancel")
    shows_once(page, "Cancelled with 0 of")
    second.close()  # Any sooner, and the press might not have left the tab.


@pytest.mark.parametrize("path", ["/?marginal=true", "/learn?tab=closure"])
def test_every_slider_at_both_ends(path, server, visit):
    page = visit(server + path)
    if "learn" not in path:
        page.get_by_text("More settings").click()
        page.get_by_role("spinbutton", name="Exact γ").wait_for()
    sliders = settled(page).get_by_role("slider")
    assert sliders.count() == (2 if "learn" in path else 9)
    # Each stays at its maximum, so that the last ones meet 1,000 × 5,000. With groups on top, each step takes seconds.
    for position in reversed(range(sliders.count())):
        is_group_size = sliders.nth(position).get_attribute("aria-label") == "Columns in a feature"
        for end in ("End", "Home") if is_group_size else ("Home", "End"):
            before = page.url
            is_there = sliders.nth(position).evaluate(
                f"input => input.value == input.{'min' if end == 'Home' else 'max'}"
            )
            sliders.nth(position).press(end)
            if not is_there:
                expect(page).not_to_have_url(before)
            assert settled(page).locator(".js-plotly-plot").count() > 0
    assert ("lesson_k=5" if "learn" in path else "len_exclusive=10") in page.url
    expect(go_to(page, "Cuts").get_by_text("Shared with SSR")).to_be_visible()


def test_garbage_in_the_url(server, visit):
    page = visit(f"{server}/cuts?k=-3&gamma=nan&data=../x&tab=%00&methods=,,x&seed=1e99&%3Cb%3Ex=1&n=7&n=**x**")
    for complaint in ("k = -3", "gamma = nan", "data = ../x", "n = **x**", "ignored: <b>x"):
        expect(page.get_by_text(complaint)).to_be_visible()
    assert page.locator(".js-plotly-plot").count() == 1


def test_scenes_clicks_and_the_hand_over_set_the_sidebar(server, visit, tmp_path):
    page = visit(server + "/learn")
    press(page, "Scenes")
    page.get_by_role("menuitem", name="A better upper bound").click()
    expect(page.get_by_text("At this γ SSR settles most")).to_be_visible()
    expect(page.get_by_text("SSR settles most features down to")).to_be_visible()
    box = eventually(settled(page).locator(".nsewdrag").first.bounding_box)
    page.mouse.click(box["x"] + 0.9 * box["width"], box["y"] + 0.5 * box["height"], delay=100)
    eventually(lambda: settled(page) and float(page.locator(".gamma output").inner_text()) > 5)
    assert page.get_by_text("At this γ SSR settles most").count() == 0
    page.goto(server + "/regimes?limit=0.02&seeds=1&points=4")
    press(page, "Measure it")
    expect(page.get_by_role("button", name="Save results")).to_be_visible()
    press(go_to(page, "Screening"), "Export")
    shutil.copy(download(page, "Report"), tmp_path / "report.html")
    report = visit((tmp_path / "report.html").as_uri())
    expect(report.locator("#runtime").get_by_text("Solved within the limit")).to_be_visible()


def test_an_upload_stays_text_and_private_and_the_report_stands_alone(server, visit, tmp_path):
    names = ["<b>x</b>", "$a$", "**x**", "=1+1", ":smile:"]
    rows = [[(i * (j + 2) ** 3) % 17 for j in range(6)] for i in range(1, 17)]
    (tmp_path / "mine.csv").write_text("\n".join(",".join(map(str, row)) for row in [[*names, ":red[y] *y*"], *rows]))
    page = visit(server + "/data")
    page.locator("input[type=file]").set_input_files(tmp_path / "mine.csv")
    expect(page.get_by_text(re.compile(r"target :\W?red\[y\] \*y\*"))).to_be_visible()
    eventually(lambda: set(page.locator(".ytick").all_text_contents()) == set(names))
    stranger = visit(go_to(page, "Screening").url)
    expect(stranger.get_by_text("refers to an upload")).to_be_visible()
    assert "mine" not in stranger.locator("body").inner_text()

    page.locator(".js-plotly-plot").first.hover()
    with page.expect_download() as started:  # In Plotly 6.1 it is not yet a button.
        page.locator("[data-title^='Download plot']").first.click()
    assert started.value.path().read_text().startswith("<svg")
    press(page, "Export")
    shutil.copy(download(page, "Report"), tmp_path / "report.html")
    report = visit((tmp_path / "report.html").as_uri())
    expect(report.locator(".js-plotly-plot")).to_have_count(5)
    report.get_by_role("slider").press("End")
    expect(report.locator("[data-live=cuts]")).to_contain_text("<b>x</b>")
    assert report.locator("[data-live] *").count() == 0
    expect(go_to(page, "Data").get_by_text("header in row 1")).to_be_visible()


def test_visitors_queue_and_stay_apart(server, visit):
    first = visit(server + SLOW_SWEEP)
    press(first, "Run sweep")
    shows_once(first, "0 of 24 done after")
    others = {k: visit(f"{server}{QUICK_SWEEP}&k={k}") for k in (2, 3)}
    for ahead, page in enumerate(others.values(), start=1):
        press(page, "Run sweep")
        expect(page.get_by_text(f"Queued behind {ahead} job")).to_be_visible()
    press(first, "Cancel")
    for k, page in others.items():
        expect(page.get_by_role("button", name="Save results")).to_be_visible()
        expect(page.get_by_text(f"k = {k} · built-in solver, strong")).to_be_visible()


@pytest.mark.parametrize("stop", ["terminate", "kill"])
def test_a_killed_worker_is_reported_and_nothing_outlives_the_server(stop, visit):
    with app_server() as (process, url):
        assert {c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"} <= {"127.0.0.1", "::1"}
        page = visit(url + SLOW_SWEEP)

        def busy_worker():
            press(page, "Run sweep")
            shows_once(page, "0 of 24 done after")
            expect(page.get_by_text("No run has finished yet")).to_be_visible()
            [worker] = process.children(recursive=True)
            return worker

        if stop == "terminate":
            busy_worker().kill()
            expect(page.get_by_text("The worker process died")).to_be_visible()
        worker = busy_worker()
        getattr(process, stop)()
        eventually(lambda: is_gone(process) and is_gone(worker))


@pytest.mark.parametrize(
    ("tab", "finding"),
    [("optimal-support", "3 features are optimal for every"), ("cross-validation", "The chosen model has")],
)
def test_a_link_to_regimes_opens_the_model_page_where_a_click_sets_gamma(tab, finding, server, visit):
    page = visit(f"{server}/regimes?v=1&tab={tab}&d=10&k=3&gamma=0.123")
    expect(page.get_by_text(finding)).to_be_visible()
    expect(page).to_have_url(re.compile(rf"/model\?(?=.*tab={tab})(?=.*gamma=0.123)(?=.*&d=10)"))
    box = eventually(settled(page).locator(".js-plotly-plot .nsewdrag").bounding_box)
    page.mouse.click(box["x"] + 0.55 * box["width"], box["y"] + box["height"] / 2, delay=100)
    expect(page).not_to_have_url(re.compile("gamma=0.123"))


def test_from_an_upload_to_its_model_its_predictions_and_its_cuts(server, visit):
    page, table = visit(server + "/data"), houses().rename(columns={"area": "=<b>area"})
    upload = {"name": "houses.csv", "mimeType": "text/csv", "buffer": table.to_csv(index=False).encode()}
    page.locator("input[type=file]").set_input_files(upload | {"name": "first.csv", "buffer": b"a,b,y\n1,2,3\n4,6,5"})
    expect(page.get_by_text("In use: first.")).to_be_visible()
    page.locator("input[type=file]").set_input_files(upload)
    expect(page.get_by_text("In use: houses.")).to_be_visible()
    expect(settled(page).locator(".st-key-data input")).to_have_value("Yours: houses")
    assert page.get_by_test_id("stAlert").count() == 0
    press(page, "Choose a model")
    expect(page.get_by_text("Predict price from 2 features: =<b>area, town.", exact=True)).to_be_visible()
    predictions = pd.read_csv(download(settled(page), "Predictions"))
    assert predictions["predicted price"].tolist() == pytest.approx(table.price.tolist(), abs=40)
    assert pd.read_csv(download(page, "Coefficients")).term[0] == "'=<b>area"
    press(page, "Show SSR and SCG at k = 2")
    expect(page).to_have_url(re.compile(r"/\?(?=.*data=own)(?=.*&k=2)"))
    expect(page.get_by_text("SSR settles").first).to_be_visible()
