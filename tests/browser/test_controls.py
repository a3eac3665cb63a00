"""Whatever changes the data or the view, each control shows the value in the link. Only a browser can tell."""

import re
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

from scg.ui.session.settings import KEYS, Settings
from tests.browser.driving import expect, go_to, press
from tests.browsing import settled

_SHOWN = """() => Object.fromEntries([...document.querySelectorAll("[class*=st-key-]")].flatMap(box => {
    const key = [...box.classList].find(name => name.startsWith("st-key-")).slice(7);
    const own = selector => box.matches("[data-testid=stElementContainer]") ? box.querySelector(selector) : null;
    const value = own("[data-testid=stSliderThumbValue]")?.textContent
        ?? own(".gamma output")?.textContent
        ?? own("[data-testid=stNumberInputField]")?.value
        ?? own("[data-testid=stCheckbox] input")?.checked
        ?? own("[data-testid=stRadio] input:checked")?.closest("label").textContent
        ?? own("[role=radio][aria-checked=true]")?.textContent
        ?? own("[data-testid=stSelectbox] input")?.value;
    return value === undefined ? [] : [[key, value]];
}))"""
_ALIASES = {
    "gamma_slider": "gamma",
    "lesson_gamma_slider": "lesson_gamma",
    "max": "max_exclusive",
    "len": "len_exclusive",
    "gamma_exact": "gamma",
    "data_centre": "centre",
    "data_scale": "scale",
}
_LABELS = {"own": "yours", "diabetes-64": "diabetes", "perspective": "tan and wang"}


def assert_controls_match_link(page, *expected):
    """`expected` are keys that must be among the controls found."""
    shown = settled(page).evaluate(_SHOWN)
    query = {key: text for key, text in parse_qsl(urlsplit(page.url).query) if key in KEYS}
    linked = Settings().changed(**query)
    assert set(expected) <= set(shown)
    for name, seen in shown.items():
        if (key := _ALIASES.get(name, name)) not in KEYS or (value := linked.value(key)) is None:
            continue
        if isinstance(value, str):
            assert _LABELS.get(value, value) in seen.lower(), name
        else:
            assert float(seen) == value, name
    return linked


def choose(page, key, option):
    box = page.locator(f".st-key-{key} input")
    box.scroll_into_view_if_needed()
    settled(page)  # Scrolling closes the list.
    box.click()
    page.get_by_role("option", name=option).first.click()


def test_controls_follow_every_way_of_changing_the_data_or_the_view(server, visit, tmp_path):
    page = visit(server + "/?d=20&k=7&limit=0.01&snr=1.7&method=closure&len_exclusive=4&upper_bound=local-search")
    page.get_by_text("More settings").click()
    page.get_by_role("spinbutton", name="Exact γ").wait_for()
    sidebar = ("data", "gamma_slider", "k", "max", "len", "method", "centre", "len_exclusive", "upper_bound")
    assert_controls_match_link(page, *sidebar, "d", "snr")

    choose(page, "data", "Digits")
    page.wait_for_url(re.compile("data=digits"))
    assert assert_controls_match_link(page, *sidebar).instance.k == 7
    page.get_by_role("switch", name="Scale").press("Space")
    page.wait_for_url(re.compile("scale=True"))
    assert assert_controls_match_link(page, *sidebar).instance.k == 7

    rows = np.random.default_rng(0).normal(size=(30, 13))
    np.savetxt(tmp_path / "narrow.csv", rows, delimiter=",", header=",".join("abcdefghijkly"), comments="")
    go_to(page, "Data").locator("input[type=file]").set_input_files(tmp_path / "narrow.csv")
    page.wait_for_url(re.compile("data=own"))
    assert_controls_match_link(page, "k", "data_centre")
    for name in ("Runtime", "Learn", "Screening"):
        assert assert_controls_match_link(go_to(page, name), "lesson_k" if name == "Learn" else "k").instance.k == 7

    if not page.get_by_role("spinbutton", name="Exact γ").count():
        page.get_by_text("More settings").click()
    page.get_by_role("spinbutton", name="Exact γ").fill("0.4321")
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile("gamma=0.4321"))
    assert_controls_match_link(page, "gamma_slider", "gamma_exact")

    choose(page, "data", "Synthetic")
    page.wait_for_url(re.compile("data=synthetic"))
    settled(page).locator(".st-key-d").get_by_role("slider").press("Home")
    expect(page.get_by_text("k was lowered from 7 to 5")).to_be_visible()
    assert_controls_match_link(page, "k", "d", "snr")

    press(page, "Scenes")
    page.get_by_role("menuitem", name="SSR settles nothing").click()
    page.wait_for_url(re.compile("seed=4"))
    assert assert_controls_match_link(page, "k", "gamma_slider", "method").instance.k == 10


@pytest.mark.with_frames
def test_a_scene_opens_from_the_lesson_while_its_frames_are_still_being_fetched(server, visit):
    page = visit(server + "/learn")
    page.wait_for_function("scgStage.frames.size > 1")
    press(page, "Scenes")
    page.get_by_role("menuitem", name="The closure against SCG").click()
    page.wait_for_url(re.compile("method=closure"))
    assert assert_controls_match_link(page, "k", "method").screening.method == "closure"


_WITH_A_REQUEST_FOR_FRAMES = """() => {
    scgStage.frames.delete(scgStage.stops[0]);
    scgStage.ask();
    const slider = document.querySelector(".st-key-k input");
    for (const type of ["keydown", "keyup"]) {
        slider.dispatchEvent(new KeyboardEvent(type, {key: "ArrowLeft", bubbles: true}));
    }
}"""


@pytest.mark.with_frames
def test_an_edit_that_leaves_with_a_request_for_frames_redraws_the_page(server, visit):
    """Streamlit sends both as one request, for the fragment of the frames alone."""
    page = visit(server)
    page.locator(".st-key-k").get_by_role("slider").press("ArrowLeft")
    page.wait_for_url(re.compile("k=9"))
    settled(page).evaluate(_WITH_A_REQUEST_FOR_FRAMES)
    page.wait_for_url(re.compile("k=8"))
    expect(page.get_by_text("using at most k = 8 of")).to_be_visible()
    labels = page.locator("[data-figure=weights] .annotation")
    expect(labels.filter(has_text="k = ")).to_have_text(["k = 8"])
