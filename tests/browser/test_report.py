"""The exported page works from a file, with no network and no server."""

import pytest

import scg
from scg.analysis import wording
from scg.analysis.instance import Analysis
from scg.analysis.lesson import lesson_analysis
from scg.exports.report import html_report
from scg.plots.lesson_steps import STEPS, step_frames
from scg.ui.session.settings import LessonSettings
from tests.browser.driving import assert_fits, expect
from tests.browser.test_live import drag, drawn, gamma_slider
from tests.processes import eventually


def analysis_at(gamma):
    data = scg.datasets.synthetic()
    return Analysis(data, scg.relax(scg.Problem(data.X, data.y, 10, gamma)), {})


def is_in_view(*locators):
    inside = "box => box.top >= 0 && box.bottom <= innerHeight && box.left >= 0 && box.right <= innerWidth"
    return all(each.evaluate(f"element => ({inside})(element.getBoundingClientRect())") for each in locators)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("scg.exports.report._SECONDS", 600)  # A busy machine would otherwise shorten the slider.
        path.write_text(html_report(analysis_at(0.75), "scg", "wide = " * 40), encoding="utf-8")
    assert path.stat().st_size < 3e6
    return path.as_uri()


@pytest.fixture
def offline(browser):
    """Open an address in a browser with no network. A request or an error in a script fails the test."""
    pages, trouble = [], []

    def offline(url, **options):
        pages.append(page := browser.new_page(offline=True, **options))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
        page.on("pageerror", lambda error: trouble.append(error))
        page.goto(url)
        return page

    yield offline
    for page in pages:
        page.close()
    assert trouble == []


def test_gamma_can_be_dragged_offline(report, offline):
    page = offline(report)
    expect(page.locator(".js-plotly-plot")).to_have_count(5)
    expect(page.get_by_text("Never both x14 and x2: rules out 1.7×10¹¹")).to_be_visible()

    there = analysis_at(drag(page, 0.58, 0.55))
    page.mouse.up()
    assert there.problem.gamma < 0.75
    expect(page.get_by_text(wording.headline(there, "scg"))).to_be_visible()
    heaviest = "Math.max(...plot.data.flatMap(trace => trace.customdata ?? []))"
    # Plotly moves the points a moment after the words have changed.
    eventually(lambda: abs(drawn(page, "weights", heaviest) / there.bounds.w.max() - 1) < 1e-4)


def test_on_a_phone_each_step_of_the_lesson_follows_its_own_gamma(report, offline):
    page = offline(report + "#ssr", viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    lesson = LessonSettings()
    expect(page.get_by_text("Atamtürk and Gómez")).to_be_visible()
    expect(gamma_slider(page)).to_have_attribute("aria-valuetext", str(lesson.gamma))
    for (label, step), share in zip(STEPS.items(), (0.9, 0.02, 0.7, 0.55, 0.4, 0.2), strict=True):
        page.get_by_role("link", name=label).tap()
        expect(text := page.locator(f"[data-step={step}]")).to_be_visible()
        before = gamma_slider(page).get_attribute("aria-valuetext")
        gamma_slider(page).tap(position={"x": share * gamma_slider(page).bounding_box()["width"], "y": 10})
        expect(gamma_slider(page)).not_to_have_attribute("aria-valuetext", before)
        gamma = gamma_slider(page).get_attribute("aria-valuetext")
        frame = step_frames(lesson_analysis(lesson.seed, lesson.k, float(gamma)), [step])[step]
        for place in text.locator("[data-live]").all():
            expect(place).to_have_text(frame.texts[place.get_attribute("data-live")])
        wanted = [trace.name for trace in frame.figures["lesson"].data]
        eventually(lambda: drawn(page, "lesson", "plot.data?.map(trace => trace.name)") == wanted)  # noqa: B023
        assert_fits(page, step)
        assert is_in_view(gamma_slider(page), page.locator("[data-figure=lesson]"))

    page.get_by_role("link", name="This instance").tap()
    expect(page.get_by_text(wording.headline(analysis_at(0.75), "scg"))).to_be_visible()
    assert is_in_view(gamma_slider(page), page.locator("[data-figure=weights]"))
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.go_back()
    expect(gamma_slider(page)).to_have_attribute("aria-valuetext", gamma)
