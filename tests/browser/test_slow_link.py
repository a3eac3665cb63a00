"""No edit is lost, and none is undone, when requests are late and arrive in bunches."""

import os
import random
import re
from contextlib import suppress
from urllib.parse import parse_qsl, urlsplit

import pytest

import scg
from scg.ui.panels.scenes import scenes
from scg.ui.session.link import from_link
from scg.ui.session.settings import MAX_K, Settings
from tests.browser.driving import expect, go_to, play_scene, playwright
from tests.browser.test_controls import assert_controls_match_link
from tests.browser.test_live import drag, gamma_slider
from tests.browsing import settled
from tests.loopback import slow_link
from tests.processes import eventually


class Visitor:
    """Acts without waiting for the server, and keeps the page and settings that the actions should lead to."""

    def __init__(self, page, seed):
        self.page, self.random, self.name = page, random.Random(seed), "screening"
        self.settings, self.actions = Settings().changed(gamma=0.75, open=["more"]), []
        self.folds = {"more"}
        # Setting a control to the value that it shows is no edit, so no value is used twice.
        self.unused_k = self.random.sample([k for k in range(2, 30) if k != 10], 27)

    def act(self):
        choices = [self.drag_gamma, self.type_gamma, self.set_k, self.type_seed, self.scene, self.switch_page]
        action = self.random.choice(choices)
        changes = action() or {}
        self.actions.append((action.__name__, self.name, changes))
        self.settings = self.settings.changed(**changes)
        self.page.wait_for_timeout(self.random.choice([0, 0, 100, 500, 1200]))

    def drag_gamma(self):
        gamma_slider(self.page).scroll_into_view_if_needed()
        gamma = drag(self.page, 0.5, self.random.uniform(0.55, 0.8))
        self.page.mouse.up()
        return {"gamma": gamma}

    def type_gamma(self):
        return {"gamma": self._type("gamma_exact", round(self.random.uniform(0.5, 3), 4))}

    def type_seed(self):
        return {"seed": self._type("seed", self.random.randrange(5, 10**5))}

    def _type(self, key, number):
        """A late answer may replace the old text just after it was selected. The number then lands behind it."""
        field = self.page.locator(f".st-key-{key} input")
        while field.input_value() != str(number):
            field.fill(str(number))
        self.page.keyboard.press("Enter")
        return number

    def set_k(self):
        k = self.unused_k.pop()
        slide_k(self.page, k)
        return {"k": k}

    def scene(self):
        scene = scenes()[self.random.choice(["only-scg", "closure"])]
        play_scene(self.page, scene.title)
        self.name, self.settings = scene.page, scene.settings.changed(open=sorted(self.folds))

    def switch_page(self):
        self.name = self.random.choice(["screening", "cuts", "data"])
        self.page.get_by_role("link", name=self.name.capitalize(), exact=True).click()

    def arrives(self):
        """Wait until the server has carried out every action. A fold is toggled last, and cannot overtake them."""
        self.page.get_by_text("Constraints", exact=True).click()
        self.folds ^= {"constraints"}
        self.settings = self.settings.changed(open=sorted(self.folds))
        with suppress(playwright.TimeoutError):
            self.page.wait_for_url(lambda url: shown(url) == (self.name, self.settings), timeout=40_000)
        settled(self.page)
        assert shown(self.page.url) == (self.name, self.settings), f"{self.page.url} after {self.actions}"


def slide_k(page, k):
    thumb = page.locator(".st-key-k [data-testid=stSliderThumbValue]")
    thumb.scroll_into_view_if_needed()
    handle, track = (thumb.locator(path).bounding_box() for path in ("..", "../.."))
    level = handle["y"] + handle["height"] / 2
    page.mouse.move(handle["x"] + handle["width"] / 2, level)
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] * (k - 1) / (MAX_K - 1), level)
    page.mouse.up()


def shown(url):
    address = urlsplit(url)
    return address.path.strip("/") or "screening", from_link(dict(parse_qsl(address.query)))[0]


@pytest.mark.with_frames
@pytest.mark.parametrize("seed", range(int(os.environ.get("SCG_SLOW_LINK_SEEDS", 1))))
def test_controls_link_and_charts_end_on_the_last_value_given(server, visit, seed):
    with slow_link(urlsplit(server).port, seed) as port:
        page = visit(f"http://localhost:{port}")
        page.get_by_text("More settings").click()
        page.get_by_role("spinbutton", name="Exact γ").wait_for()
        visitor = Visitor(page, seed)
        for _ in range(3):
            for _ in range(8):
                visitor.act()
            visitor.arrives()
            assert_controls_match_link(page, "gamma_slider", "gamma_exact", "k", "seed", "method")

        instance = visitor.settings.instance
        data = scg.datasets.synthetic(**instance.draw)
        bounds = scg.relax(scg.Problem(data.X, data.y, instance.k, instance.gamma))
        traces = "(document.querySelector('[data-figure=weights]')?.data ?? [])"
        heaviest = f"Math.max(...{traces}.flatMap(trace => trace.customdata ?? []))"
        go_to(page, "Screening").wait_for_function(f"Math.abs({heaviest} / {bounds.w.max()} - 1) < 1e-4")


def test_back_and_forward_bring_back_the_page_its_tab_and_its_settings(server, visit):
    page = visit(server + "/?k=7")
    views = [page.url]
    for act in (
        lambda: slide_k(page, 4),
        lambda: go_to(page, "Cuts"),
        lambda: page.get_by_role("radio", name="Budgets").click(),
        lambda: play_scene(page, scenes()["closure"].title),
    ):
        act()
        expect(page).not_to_have_url(views[-1])
        views.append(settled(page).url)

    def assert_shows(view):
        expect(page).to_have_url(view)
        figure = "budgets" if "budgets" in view else "ability" if "/cuts" in view else "weights"
        expect(page.locator(f"[data-figure={figure}]")).to_be_visible()
        expect(page.locator(".st-key-k").get_by_role("slider")).to_have_value(str(shown(page.url)[1].instance.k))
        assert_controls_match_link(page, "k", "method", "gamma_slider")
        assert page.url == view

    for view in reversed(views[:-1]):
        page.go_back()
        assert_shows(view)
    page.go_forward()
    assert_shows(views[1])


def test_an_edit_survives_a_late_answer_that_overwrites_its_control(server, visit):
    page, ends, held = visit(server), {}, {}

    def route(socket):
        ends.update(up=socket.connect_to_server(), down=socket)
        socket.on_message(lambda message: held["up"].append(message) if "up" in held else ends["up"].send(message))
        ends["up"].on_message(lambda message: held["down"].append(message) if "down" in held else socket.send(message))

    def release(direction):
        for message in held.pop(direction):
            ends[direction].send(message)

    page.route_web_socket("**/stream", route)
    page.goto(server + "/?k=5")
    settled(page)
    held["down"] = []
    play_scene(page, scenes()["closure"].title)
    eventually(lambda: page.wait_for_timeout(100) or any(b"scene=closure" in message for message in held["down"]))
    held["up"] = []
    slide_k(page, 17)
    eventually(lambda: page.wait_for_timeout(100) or len(held["up"]) > 1)  # the touch, and then the value
    release("down")
    slider = page.locator(".st-key-k").get_by_role("slider")
    expect(slider).to_have_value("10")
    page.get_by_text("Constraints", exact=True).click()
    eventually(lambda: page.wait_for_timeout(100) or len(held["up"]) > 2)
    release("up")
    expect(page).to_have_url(re.compile("&k=17&.*scene=closure.*constraints"))
    expect(slider).to_have_value("17")
