"""Charts follow γ during a drag, and the link follows on release."""

import re

import pytest

import scg
from scg.analysis import wording
from scg.analysis.instance import Analysis
from tests.bench.test_rules import MINE
from tests.browser.driving import download, expect, go_to, press
from tests.browsing import app_server, every_frame_fetched, settled
from tests.processes import eventually

_AXES = """() => [...document.querySelectorAll(".live-figure")]
    .map(plot => [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range, plot.getBoundingClientRect().top])"""


def gamma_slider(page):
    return page.get_by_role("slider", name="γ")


def drag(page, *shares):
    """Press the slider and move it to these shares of its length, without letting go."""
    box = gamma_slider(page).bounding_box()
    for number, share in enumerate(shares):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        if not number:
            page.mouse.down()
    return float(gamma_slider(page).get_attribute("aria-valuetext"))


def drawn(page, figure, expression):
    return page.locator(f"[data-figure={figure}]").evaluate(f"plot => {expression}")


@pytest.mark.with_frames
def test_screening_follows_a_drag_the_keyboard_and_the_play_button(server, visit):
    page = every_frame_fetched(visit(server))
    assert gamma_slider(page).count() == 1
    for slider in page.get_by_role("slider").all():
        assert slider.evaluate("input => input.getBoundingClientRect().bottom") < 720
    assert page.get_by_role("slider").count() == 5
    axes = page.evaluate(_AXES)

    gamma, data = drag(page, 0.58, 0.6, 0.65), scg.datasets.synthetic()
    analysis = Analysis(data, scg.relax(scg.Problem(data.X, data.y, 10, gamma)), {})
    for shown in (wording.headline(analysis, "scg"), wording.reason(analysis, analysis.tuple_of(None, "scg"))):
        expect(page.get_by_text(shown, exact=True)).to_be_visible()
    assert drawn(page, "weights", "plot.data[0].customdata[0]") == pytest.approx(analysis.bounds.w.max())
    labels = "plot.data.filter(trace => trace.mode == 'lines+text').flatMap(t => t.text.filter((x, i) => x && t.y[i]))"
    eventually(lambda: drawn(page, "weights", f"{labels}.length == plot.querySelectorAll('.textpoint text').length"))
    assert page.evaluate(_AXES) == axes
    assert "gamma=0.75" in page.url
    page.mouse.up()
    page.wait_for_url(re.compile(f"gamma={gamma}"))
    expect(settled(page).get_by_text(wording.headline(analysis, "scg"))).to_be_visible()

    gamma_slider(page).press("Home")
    page.wait_for_url(re.compile("gamma=0.001"))
    expect(page.get_by_text("The first cut appears at")).to_be_visible()
    press(page, "Go to γ")
    expect(page.get_by_text("SSR settles 0 of")).to_be_visible()

    press(page, "Play γ")
    page.wait_for_function("scgStage.gamma > 1 && scgStage.gamma < 8")
    press(page, "Pause γ")
    paused = gamma_slider(page).get_attribute("aria-valuetext")
    page.wait_for_url(re.compile(rf"gamma={paused}(\.0)?(&|$)"))
    assert gamma_slider(go_to(page, "Cuts")).get_attribute("aria-valuetext") == paused


@pytest.mark.with_frames
def test_bars_that_change_sides_during_a_drag_are_painted(server, visit):
    page = every_frame_fetched(visit(server + "/?tab=details"))
    drag(page, 0.58, 0.4)
    eventually(lambda: drawn(page, "knapsack", "plot.querySelector('.trace.bars').childNodes[0].childNodes.length") > 9)
    assert drawn(page, "knapsack", "[...plot.querySelectorAll('.bars .point path')].every(bar => bar.style.fill)")


def test_pointing_at_a_knapsack_bar_marks_its_features_and_a_click_picks_a_cut(server, visit):
    page = visit(server + "/?tab=details")
    box = page.locator("[data-figure=knapsack] .trace.bars").nth(1).locator(".point").nth(2).bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_function("document.querySelector('[data-figure=weights]').layout.shapes[0].visible")
    assert drawn(page, "weights", "[plot.layout.shapes[0].x0, plot.layout.shapes[0].x1]") == [3.5, 13.5]

    box = page.locator("[data-figure=weights] .scatterlayer .point").first.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=100)
    page.wait_for_function(
        "document.querySelector('[data-figure=knapsack]').data[2].hovertext[0].includes('ranks 2, 3')"
    )
    expect(go_to(page, "Cuts").get_by_text("Always x23.")).to_be_visible()


def test_a_click_on_the_pair_map_or_a_row_shows_its_arithmetic(server, visit):
    page = visit(server + "/cuts?tab=exclusive-pairs")
    box = page.locator("[data-figure=pairs] .nsewdrag").bounding_box()
    page.mouse.click(box["x"] + 0.4 * box["width"], box["y"] + 0.25 * box["height"], delay=100)
    expect(page.get_by_text("is not safe")).to_be_visible()
    page.get_by_text("List the cuts").click()
    # The grid is a canvas, with no sign of when it starts to take clicks.
    eventually(
        lambda: (
            page.get_by_test_id("stDataFrame").click(position={"x": 40, "y": 50}, delay=100)
            or settled(page).get_by_text("Never both x14 and x2.").count()
        )
    )


@pytest.mark.with_frames
def test_learn_follows_a_drag_under_a_base_path_and_at_phone_width(visit):
    with app_server(base="/room/scg") as (_, url):
        page = every_frame_fetched(visit(url + "/learn?tab=closure"))
        axes, left = page.evaluate(_AXES), page.locator("[data-live=left]")
        before = left.inner_text()
        drag(page, 0.5, 0.9)
        expect(left).not_to_have_text(before)
        assert f"left ({left.inner_text()})" in drawn(page, "lesson", "plot.data.map(trace => trace.name)")
        assert page.evaluate(_AXES) == axes
        page.mouse.up()

        page.set_viewport_size({"width": 390, "height": 800})
        page.goto(url)
        expect(page.locator(".js-plotly-plot")).to_have_count(3)
        assert all(plot.bounding_box()["width"] <= 390 for plot in page.locator(".live-figure .main-svg").all())


def test_a_large_instance_redraws_on_release(server, visit):
    page = visit(server + "/?d=2000&gamma=3")
    before = page.locator("[data-live=summary]").inner_text()
    expect(page.get_by_role("button", name="Play γ")).to_be_hidden()
    drag(page, 0.7, 0.9)
    page.mouse.up()
    expect(page.locator("[data-live=summary]")).not_to_have_text(before)


def test_the_pair_map_gains_cells_when_the_budget_grows(server, visit):
    page = visit(server + "/cuts?v=3&data=synthetic&gamma=0.5&k=10&seed=4&tab=exclusive-pairs")
    picture = "plot.querySelector('.heatmaplayer image')?.getAttribute('href')"
    before = drawn(page, "pairs", picture)
    page.locator(".st-key-max").get_by_role("slider").press("ArrowRight")
    page.wait_for_url(re.compile("max_exclusive=100"))
    after = eventually(lambda: (now := drawn(page, "pairs", picture)) != before and now)
    assert after == drawn(visit(page.url), "pairs", picture)


def test_a_clicked_cut_is_in_the_link_the_history_and_the_report(server, visit):
    page = visit(server + "/cuts")
    rule, highlight = page.locator("[data-live=rule]"), page.locator(".st-key-table-added [aria-selected=true]")
    gamma_slider(page).press("ArrowRight")
    page.wait_for_url(re.compile("gamma=0.8"))
    first = settled(page) and rule.inner_text()
    eventually(
        lambda: (
            page.get_by_test_id("stDataFrame").click(position={"x": 40, "y": 110}, delay=100)
            or "cut=" in settled(page).url
        )
    )
    picked = settled(page) and rule.inner_text()
    assert picked != first
    page.reload()
    expect(rule).to_have_text(picked)
    expect(highlight).to_have_text(picked.removesuffix("."))
    press(page, "Export")
    assert f'data-live="rule">{picked}<' in download(page, "Report").read_text(encoding="utf-8")
    page.go_back()
    expect(rule).to_have_text(first)
    expect(highlight).to_have_text(first.removesuffix("."))
    assert "gamma=0.8" in page.url


def test_labels_survive_when_a_constraint_adds_a_trace(server, visit):
    page = visit(server)
    labels = page.locator("[data-figure=weights] .textpoint text")
    for constraints in ({"exclude": "x5"}, {"exclude": "x5", "include": "x23"}, {}):
        page.evaluate("query => scgJournal.post('address', {page: 'screening', query})", constraints)
        expect(settled(page).locator("[data-figure=weights] .legend")).to_have_text(
            re.compile("^forced in" if "include" in constraints else "^forced out" if constraints else "^always")
        )
        expect(labels.filter(has_text="SSR:")).to_have_count(2)


@pytest.mark.with_frames
def test_a_quick_rule_of_a_users_follows_a_drag_and_a_slow_one_follows_its_release(visit):
    with app_server(SCG_RULES=f"{MINE}:copy_of_ssr,{MINE}:slow") as (_, url):
        page, data = visit(f"{url}/?method=mine.py:copy_of_ssr"), scg.datasets.synthetic()

        def expect_summary(name, gamma):
            ssr = scg.screen(scg.relax(scg.Problem(data.X, data.y, 10, gamma)), "ssr")
            expect(page.get_by_text(f"Your rule {name} settles {len(ssr.fixed_in + ssr.fixed_out)},")).to_be_visible()

        expect_summary("copy_of_ssr", 0.75)
        every_frame_fetched(page)
        expect_summary("copy_of_ssr", gamma := drag(page, 0.58, 0.6, 0.65))
        assert "gamma=0.75" in page.url
        page.mouse.up()
        page.wait_for_url(re.compile(f"gamma={gamma}"))
        page.get_by_role("radio", name="slow").click()
        expect_summary("slow", gamma)
        gamma = drag(page, 0.65, 0.7)
        page.mouse.up()
        expect_summary("slow", gamma)
