"""The lecture on a projector and on a phone: no text is clipped, overprinted or, on the projector, below the fold."""

import re

import pytest

from scg.ui.panels.scenes import scenes
from scg.ui.session.link import to_link
from tests.browser.driving import assert_fits, expect, text_faults
from tests.browsing import every_frame_fetched, new_page, settled
from tests.processes import eventually


def scene(name, **changes):
    return to_link(scenes()[name].settings) | changes


# Each step's page, its link, and words that appear with its chart.
LECTURE = [
    ("screening", {}, "knapsack threshold"),
    ("screening", {"gamma": "0.003"}, "The first cut appears"),
    *[("learn", {"tab": tab}, "") for tab in ("problem", "relaxation", "ssr", "scg", "closure", "search")],
    ("screening", scene("only-scg"), "knapsack threshold"),
    ("cuts", scene("only-scg"), "knapsack threshold"),
    ("cuts", scene("only-scg", tab="exclusive-pairs"), "knapsack threshold"),
    ("cuts", {"tab": "budgets"}, "terms in them"),
    ("screening", scene("classes"), "knapsack threshold"),
    ("runtime", scene("three-phases"), "Measured with"),
    ("runtime", {"tab": "when-cuts-pay"}, "Measured with"),
    ("regimes", {}, "Forecast with"),
]


def show(page, name, query, words=""):
    """Go to a link as Back does, which is quicker than loading it."""
    page.evaluate("address => scgJournal.post('address', address)", {"page": name, "query": query})
    main = settled(page).get_by_test_id("stMain")
    expect(main).to_contain_text(words)
    expect(main.locator(".js-plotly-plot, [data-testid=stCode]").first).to_be_visible()


def test_clipped_overlapping_and_sunken_texts_are_found(browser):
    page = new_page(browser)
    page.set_content("""<p>fine</p><p>\\gamma</p>
        <p style="width: 2em; overflow: hidden; white-space: nowrap">cut off here</p>
        <svg><text y="20">under</text><text x="9" y="24">over</text></svg><p style="margin-top: 720px">sunk</p>""")
    assert text_faults(page, above_the_fold=True) == [
        "not typeset: \\gamma",
        "clipped: cut off here",
        "below the fold: sunk",
        "overlap: under | over",
    ]
    page.close()


def test_every_step_of_the_lecture_fits_a_projector(server, visit):
    page = visit(server + "/learn?large=true")
    for number, (name, query, words) in enumerate(LECTURE):
        page.emulate_media(color_scheme=("light", "dark")[number % 2])
        show(page, name, query | {"large": "true"}, words)
        has_notes_below = name in ("runtime", "regimes")  # The progress bar and the small print follow the chart.
        assert_fits(settled(page), (name, query), above_the_fold=not has_notes_below)
        expect(page.locator(".js-plotly-plot").first).to_be_in_viewport(ratio=0.99)


@pytest.fixture
def phone(browser, server):
    with browser.new_context(has_touch=True, is_mobile=True) as context:
        page = new_page(context, with_frames=True)
        page.set_viewport_size({"width": 390, "height": 844})
        page.goto(server)
        yield settled(page)


def test_on_a_phone_a_finger_moves_gamma_with_the_chart_in_view(phone):
    def assert_together(figure):
        slider, chart = phone.locator(".gamma"), phone.locator(f"[data-figure={figure}]")
        expect(slider).to_be_in_viewport(ratio=1)
        assert eventually(chart.bounding_box)["y"] + chart.bounding_box()["height"] <= slider.bounding_box()["y"]
        assert_fits(phone, figure)

    assert_together("weights")
    box, before = every_frame_fetched(phone).locator(".gamma input").bounding_box(), phone.inner_text(".finding")
    screen = phone.context.new_cdp_session(phone)
    for kind, share in (("touchStart", 0.57), ("touchMove", 0.62), ("touchMove", 0.7)):
        finger = {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    expect(phone.locator(".finding")).not_to_have_text(before)
    assert "gamma=0.75" in phone.url
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(phone).not_to_have_url(re.compile("gamma=0.75"))

    for name, query, figure in (("cuts", {}, "stack"), ("learn", {"tab": "scg"}, "lesson")):
        show(phone, name, query)
        assert_together(figure)
    for name in ("regimes", "runtime", "model", "data", "batch"):
        show(phone, name, {"d": "10", "k": "3", "seeds": "1", "points": "3"})
        assert_fits(phone, name)
