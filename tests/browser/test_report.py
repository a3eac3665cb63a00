"""The exported page works from a file, with no network and no server."""

import scg
from scg.analysis import wording
from scg.analysis.instance import Analysis
from scg.exports.report import html_report
from tests.browser.driving import expect
from tests.browser.test_live import drag, drawn
from tests.processes import eventually


def analysis_at(gamma):
    data = scg.datasets.synthetic()
    return Analysis(data, scg.relax(scg.Problem(data.X, data.y, 10, gamma)), {})


def test_gamma_can_be_dragged_offline(browser, tmp_path):
    path = tmp_path / "report.html"
    path.write_text(html_report(analysis_at(0.75), "scg", ""), encoding="utf-8")
    assert path.stat().st_size < 6e6
    page, trouble = browser.new_page(offline=True), []
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
    page.on("pageerror", lambda error: trouble.append(error))
    page.goto(path.as_uri())
    expect(page.locator(".js-plotly-plot")).to_have_count(4)
    expect(page.get_by_text("Never both x14 and x2: rules out 1.7×10¹¹")).to_be_visible()

    there = analysis_at(drag(page, 0.58, 0.55))
    page.mouse.up()
    assert there.problem.gamma < 0.75
    expect(page.get_by_text(wording.headline(there, "scg"))).to_be_visible()
    heaviest = "Math.max(...plot.data.flatMap(trace => trace.customdata ?? []))"
    # Plotly moves the points a moment after the words have changed.
    eventually(lambda: abs(drawn(page, "weights", heaviest) / there.bounds.w.max() - 1) < 1e-4)
    assert trouble == []
    page.close()
