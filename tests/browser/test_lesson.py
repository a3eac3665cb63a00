"""The lesson's steps fit a projector and a phone."""

from scg.plots.lesson_steps import STEPS
from tests.browsing import settled

_FAULTS = """() => {
  const box = (element) => element.getBoundingClientRect();
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const text = all(document, ".lesson-text").find((each) => each.checkVisibility());
  const chart = document.querySelector("[data-figure=lesson]");
  const labels = all(chart, ".main-svg text").filter((label) => label.textContent.trim() && box(label).width);
  const overhangs = (a, b) => Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 2;
  // A label's box is a little taller than its letters.
  const overlap = (a, b) => Math.min(a.right, b.right) > Math.max(a.left, b.left)
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
  return [
    ...all(text, ".katex-html > *, p > math > *, [data-live]")
      .filter((part) => box(part).right > box(text).right + 1 || box(part).left < box(text).left - 1)
      .map((part) => `cut off: ${part.textContent}`),
    ...(text.innerText.match(/[$\\\\]\\S*|[{][{]\\S*/g) ?? []).map((source) => `not typeset: ${source}`),
    ...labels.filter((label) => overhangs(box(label), box(chart))).map((label) => `cut off: ${label.textContent}`),
    ...labels.flatMap((a, i) => labels.slice(0, i).filter((b) => overlap(box(a), box(b)))
      .map((b) => `overlap: ${a.textContent} and ${b.textContent}`)),
  ];
}"""


def faults_of_step(page):
    """List the formulas and labels of the step on show that are cut off, overlap, or are left as source."""
    return page.evaluate(_FAULTS)


def is_in_view(*locators):
    inside = "box => box.top >= 0 && box.bottom <= innerHeight && box.left >= 0 && box.right <= innerWidth"
    return all(each.evaluate(f"element => ({inside})(element.getBoundingClientRect())") for each in locators)


def test_every_step_fits_a_projector_and_the_chart_comes_first_on_a_phone(server, visit):
    page = visit(server + "/learn?large=true&tab=search")
    text, chart = page.locator(".lesson-text"), page.locator("[data-figure=lesson]")
    for label, step in STEPS.items():
        page.get_by_text(label, exact=True).click()
        page.wait_for_url(f"**tab={step}")
        assert faults_of_step(settled(page)) == [], step
        assert is_in_view(text, chart), step

    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(server + "/learn?tab=closure")
    assert faults_of_step(settled(page)) == []
    assert is_in_view(chart, text.locator("h4"))
    assert chart.bounding_box()["y"] < text.bounding_box()["y"]
