"""A seeded random walk through the app. After each step, the page must equal a new visitor's at the same link."""

import csv
import html
import random
import re
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from scg.ui.panels.scenes import scenes
from tests.browser.driving import download, play_scene, playwright, press
from tests.browsing import new_page, settled
from tests.selection.samples import houses, patients

_SNAPSHOT = (Path(__file__).parent / "snapshot.js").read_text(encoding="utf-8")
_TABLES = {
    "houses.csv": houses().to_csv(index=False),
    "dearer.csv": houses().assign(price=lambda table: table.price + 1000).to_csv(index=False),
    "patients.csv": patients().to_csv(index=False),
}
_REFUSED = {"broken.npz": "not a zip"}
_PAGES = {"Screening": 5, "Cuts": 8, "Learn": 4, "Data": 2, "Model": 1.5, "Regimes": 1, "Runtime": 0.5, "Batch": 0.5}
_ACTIONS = {"slide": 4, "drag": 3, "click": 6, "toggle": 3, "tab": 5, "switch_page": 5, "scene": 1, "back": 3}
_ACTIONS |= {"forward": 1, "reload": 1, "upload": 1.5, "choose": 2, "export": 2, "hurry": 2}
_MAIN = "[data-testid=stMain]"
_PATIENCE_SECONDS, _JOB_SECONDS = 30, 2


class Walk:
    def __init__(self, page, strangers, seed):
        """`strangers` is a browser context for the new visitors."""
        self.page, self.random, self.stranger = page, random.Random(seed), new_page(strangers)
        self.log, self.counts, self.seen, self.tables = [], Counter(), {}, {}
        self.table = None  # the file that the visitor's session holds
        self.first_entry = page.evaluate("navigation.currentEntry.index")

    def step(self, action=None):
        """Do one thing that the page allows, and check the outcome."""
        before = self.page.url
        while not (done := self._attempt(action or self._draw(_ACTIONS))):
            action = None
        self.log.append(f"{done} at {before}")
        self.counts[done.split()[0]] += 1
        if not done.startswith(("export", "reload")):
            with suppress(playwright.TimeoutError):  # Some actions rightly change nothing.
                self.page.wait_for_function("old => location.href != old", arg=before, timeout=1200, polling=100)
        self.check()

    def _attempt(self, action):
        self.page.set_default_timeout(5000)
        try:
            return (detail := getattr(self, action)()) and f"{action} {detail}"
        except playwright.Error as error:  # What it aimed at has gone, as after an earlier action that was not awaited.
            if not (isinstance(error, playwright.TimeoutError) or "not attached to the DOM" in error.message):
                raise
            self.page.keyboard.press("Escape")
            self.counts["missed"] += 1
        finally:
            self.page.set_default_timeout(60_000)

    def _draw(self, weights):
        return self.random.choices(list(weights), list(weights.values()))[0]

    def _any(self, selector):
        found = self.page.locator(selector).filter(visible=True)
        return found.nth(self.random.randrange(count)) if (count := found.count()) else None

    # Each action returns what it did, or None if the page does not allow it.

    def slide(self):
        if slider := self._any("[data-testid=stSlider]:not(.st-key-d *, .st-key-n *, .st-key-group_size *)"):
            key = self.random.choice(["ArrowLeft", "ArrowRight"])
            slider.get_by_role("slider").press(key)
            return f"{slider.inner_text().split()[0]} {key}"

    def drag(self):
        if slider := self._any(".gamma input"):
            box, shares = _box_of(slider), [self.random.uniform(0.42, 0.7) for _ in range(2)]
            for share in shares:
                self.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
                if share is shares[0]:
                    self.page.mouse.down()
            self.page.mouse.up()
            return f"{shares[-1]:.2f}"

    def click(self):
        charts = ":is([data-figure=pairs], [class*=st-key-click-]) .nsewdrag"
        buttons = ", ".join(f".st-key-press-{name} button" for name in _HARMLESS_BUTTONS)
        kinds = [f"{charts}, [class*=st-key-table-] .dvn-scroller", "[data-figure=weights] .point", buttons]
        if target := next(filter(None, map(self._any, self.random.sample(kinds, 3))), None):
            box, (x, y) = _box_of(target), (self.random.uniform(0.2, 0.8) for _ in range(2))
            self.page.mouse.click(box["x"] + x * box["width"], box["y"] + y * box["height"], delay=60)
            return f"{target.evaluate_all('all => all[0]?.textContent') or 'a chart or a list'} at {x:.2f}, {y:.2f}"

    def toggle(self):
        choices = ".st-key-method button, .st-key-loss button, .st-key-lesson_in button, .st-key-lesson_out button"
        own = f"{_MAIN} :is(summary, [data-testid=stCheckbox] label, [data-testid=stRadio] label:has(input))"
        kinds = [choices, own, "[data-testid=stSidebar] summary, .st-key-large label"]
        if target := self._any(self.random.choices(kinds, [3, 3, 1])[0]):
            name = " ".join(target.inner_text().split())
            target.click()
            return name

    def tab(self):
        if target := self._any("[class*=st-key-tab_] button[aria-checked=false]"):
            name = target.inner_text()
            target.click()
            return name

    def switch_page(self, name=None):
        name = name or self._draw(_PAGES)
        self.page.get_by_role("link", name=name, exact=True).click()
        return name

    def scene(self):
        title = self.random.choice([scene.title for scene in scenes().values()])
        play_scene(self.page, title)
        return title

    def back(self):
        if self.page.evaluate("navigation.currentEntry.index") > self.first_entry:
            return self._travel(-1)

    def forward(self):
        if self.page.evaluate("navigation.canGoForward"):
            return self._travel(1)

    def _travel(self, entries):
        # An entry from before a reload may belong to another document, whose session starts without the table.
        self.page.evaluate("window.isSameDocument = true")
        (self.page.go_back if entries < 0 else self.page.go_forward)(timeout=60_000)
        if not self.page.evaluate("window.isSameDocument"):
            self.table = None
        return "in the history"

    def reload(self):
        self.page.reload(timeout=60_000)
        self.table = None
        return "the page"

    def upload(self):
        """Where a link asks for its table, mostly give it that one."""
        if not self.page.locator(".st-key-upload").count():
            self.switch_page("Data")
            self.page.locator(".st-key-upload").wait_for()
        wanted = self.tables.get(_query(self.page.url).get("table")) if self.table is None else None
        name = self.random.choice([*_TABLES, *_REFUSED, *[wanted] * 8 * bool(wanted)])
        _upload(settled(self.page), name)
        self.table = name if name in _TABLES else self.table
        return name

    def choose(self):
        menus = ["data", "read_target", "read_drop", "read_factors", "read_text", "read_missing", "include", "exclude"]
        if menu := self._any(", ".join(f".st-key-{key} input" for key in menus)):
            menu.scroll_into_view_if_needed()
            menu.click()
            options = self.page.get_by_role("option").filter(has_not_text=re.compile("UJI|Select all|Select \\d"))
            options.first.wait_for()
            name = (option := options.nth(self.random.randrange(min(options.count(), 8)))).inner_text()
            option.click()
            self.page.keyboard.press("Escape")
            return name

    def hurry(self):
        """Do several things without waiting for the server."""
        actions = self.random.choices(["slide", "drag", "tab", "switch_page", "toggle", "back"], k=3)
        return ", ".join(filter(None, map(self._attempt, actions)))

    def export(self):
        """The cuts that are saved are those that are listed, and the report explains the page's cut."""
        if not self.page.get_by_role("button", name="Export").count():
            return None
        shown, kind = self.page.evaluate(_SNAPSHOT), self.random.choice(["Cuts (CSV)"] * 4 + ["LaTeX"] * 2 + ["Report"])
        self.page.set_default_timeout(60_000)
        press(self.page, "Export")
        saved = download(self.page, kind).read_text(encoding="utf-8-sig")
        self.page.keyboard.press("Escape")
        method = _query(shown["url"]).get("method", "scg")
        if kind == "Report":
            rule = html.unescape(re.search('data-live="rule">(.*?)</span>', saved)[1])
            if shown["explained"] and ("cut" in _query(shown["url"]) or method in ("scg", "closure")):
                assert rule == shown["explained"], self.log
        elif self.page.locator(".st-key-find").count():
            shared = re.search(r"Shared with SSR: (\d+) always in, ([\d,]+) never in", " ".join(shown["words"]))
            listed = self.page.locator(".st-key-table-added table").evaluate_all(_ROWS)
            count = sum(listed) + (sum(int(number.replace(",", "")) for number in shared.groups()) if shared else 0)
            if kind == "LaTeX":
                assert len(re.findall(r"&\\[gl]e", saved)) - (r"\sum_j" in saved) == count, self.log
            else:
                rows = [row["inequality"] for row in csv.DictReader(saved.splitlines()) if row["kind"] != "knapsack"]
                cells = self.page.locator(".st-key-table-added td").all_text_contents()
                assert len(rows) == count, self.log
                assert {cell for cell in cells if cell.startswith("z[") and "…" not in cell} <= set(rows), self.log
        return kind

    def check(self):
        """The page has until the deadline to become what a new visitor sees."""
        started = time.monotonic()
        while faults := self._faults(time.monotonic() - started):
            if time.monotonic() > started + _PATIENCE_SECONDS:
                raise AssertionError("\n".join([*map(str, faults), self.page.url, "after", *self.log[-8:]]))
            self.page.wait_for_timeout(200)

    def _faults(self, waited):
        shown = settled(self.page).evaluate(_SNAPSHOT)
        url, query = shown["url"], _query(shown["url"])
        faults = [f"empty: {chart}" for chart in shown["charts"] if _is_empty(chart)]
        faults += [f"{row} is highlighted" for row in shown["highlighted"] if not _explains(shown["explained"], row)]
        if shown["hasJob"]:  # A job that is slow is cancelled, and what it left is this visitor's alone.
            cancel = self.page.locator("[class*=st-key-press-cancel] button")
            if waited > _JOB_SECONDS:
                cancel.evaluate_all("buttons => buttons[0]?.click()")
            if cancel.count():
                return ["a job is running"]
        is_loaded = any(re.match("Yours: (?!not loaded)", str(value)) for value in shown["sidebar"])
        if is_loaded and self.table and not faults:
            self.tables[query["table"]] = self.table
        is_private = shown["hasJob"] or _shows_own_results(shown)
        key = (url, self.table if is_loaded else None, is_private)
        if key not in self.seen or waited > _PATIENCE_SECONDS / 4:
            self.seen[key] = self._as_a_stranger(*key)
        parts = ["url", "sidebar"] + ([] if is_private else ["words", "controls", "charts", "rows", "explained"])
        faults += [_difference(part, shown, self.seen[key]) for part in parts if shown[part] != self.seen[key][part]]
        self.counts["compared by the sidebar alone"] += is_private and not faults
        return faults

    def _as_a_stranger(self, url, table, is_private):
        page = self.stranger
        page.context.clear_cookies()
        page.goto(url)
        settled(page)
        if table:
            _upload(page, table)
            page.get_by_text("links carry no data").wait_for(state="detached")
        if not is_private:
            settled(page).locator("[class*=st-key-press-cancel]").wait_for(state="detached")
        shown = None
        while shown != (shown := settled(page).evaluate(_SNAPSHOT)):  # Streamlit's charts and grids come late.
            page.evaluate("new Promise(done => requestIdleCallback(() => requestAnimationFrame(done)))")
        if is_private:
            page.goto("about:blank")  # So that it does not keep a job alive.
        return shown


_HARMLESS_BUTTONS = [
    "next",
    "back",
    "drop-cut",
    "safe-gamma",
    "first-cut",
    "scg",
    "model",
    "screen",
    "groups",
    "target",
    "use-own",
    "use-synthetic",
    "batch",
]
_ROWS = "tables => tables.map(table => table.getAttribute('aria-rowcount') - 1)"


def _box_of(target):
    target.scroll_into_view_if_needed()
    if not (box := target.bounding_box()):
        raise playwright.TimeoutError("It has just been hidden.")
    return box


def _upload(page, name):
    file = {"name": name, "mimeType": "text/csv", "buffer": (_TABLES | _REFUSED)[name].encode()}
    page.locator(".st-key-upload input[type=file]").set_input_files(file)


def _query(url):
    return dict(parse_qsl(urlsplit(url).query))


def _is_empty(chart):
    return not chart["marks"] or chart["maps"] < chart["wantedMaps"]


def _explains(rule, row):
    """A cut on several of the heaviest features is explained by a shorter one."""
    return rule == f"{row}." or row.startswith("At least")


def _shows_own_results(shown):
    """Does the page hold timings, or a refused file, that are the visitor's own?"""
    path, query = urlsplit(shown["url"]).path, _query(shown["url"])
    is_timed = path == "/runtime" or (path == "/regimes" and query.get("tab", "batch") == "batch")
    return path == "/batch" or (is_timed and query.get("data") == "own") or shown["hasRefusal"]


def _difference(part, ours, theirs):
    if not isinstance(ours[part], list):
        return f"{part}: {ours[part]} here, {theirs[part]} for a new visitor"
    here = [each for each in ours[part] if each not in theirs[part]]
    there = [each for each in theirs[part] if each not in ours[part]]
    return f"{part}: {here or ours[part]} here, {there or theirs[part]} for a new visitor"
