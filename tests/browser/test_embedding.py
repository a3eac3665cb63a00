"""The app inside another site's iframe. To a browser, 127.0.0.1 and localhost are different sites."""

import sys

from scg.resources import APP_FOLDER
from tests.browser.driving import expect, go_to, press
from tests.browser.test_app import SLOW_SWEEP
from tests.browsing import app_server, new_page, settled
from tests.loopback import serve

_FOR_EMBEDDING = ("--server.xsrfCookieSameSite", "none", "--server.xsrfCookiePartitioned", "true")
_NO_COOKIE = "This browser sent no cookie"


def site_that_embeds(app):
    """Each of its pages is a frame around the app's page of the same path."""
    frame = '<!doctype html><iframe src="{}{}" width="1240" height="680"></iframe>'
    return serve(lambda request: request.reply(frame.format(app, request.path).encode()))


def visitor_cookies(page):
    found = (cookie for cookie in page.context.cookies() if cookie["name"] == "scg_visitor")
    return [(cookie["sameSite"], cookie.get("partitionKey")) for cookie in found]


def test_a_server_for_embedding_takes_an_upload_and_keeps_a_job_over_a_reload(browser, tmp_path):
    command = (sys.executable, "-m", "streamlit", "run", APP_FOLDER / "app.py", *_FOR_EMBEDDING)
    with (
        app_server(command, SCG_DATA_DIR=str(tmp_path)) as (_, app),
        site_that_embeds(app) as site,
        browser.new_context() as context,
    ):
        page = new_page(context)
        page.goto(f"{site}{SLOW_SWEEP}&embed=true")
        press(frame := settled(page.frames[1]), "Run sweep")
        expect(frame.get_by_role("button", name="Cancel")).to_be_visible()
        page.reload()
        press(frame := settled(page.frames[1]), "Cancel")
        expect(frame.get_by_text("Cancelled with 0 of 24")).to_be_visible()
        assert visitor_cookies(page) == [("None", "http://127.0.0.1")]

        go_to(frame, "Data").evaluate("history.back()")
        expect(frame.get_by_text("Cancelled with 0 of 24")).to_be_visible()
        assert "unknown settings" not in settled(frame).locator("body").inner_text()
        upload = {"name": "mine.csv", "mimeType": "text/csv", "buffer": b"a,b,y\n1,2,3\n4,6,5"}
        go_to(frame, "Data").locator("input[type=file]").set_input_files(upload)
        expect(frame.get_by_text("In use: mine.")).to_be_visible()
        assert frame.get_by_text(_NO_COOKIE).count() == 0


def test_any_other_server_gives_a_frame_no_cookie_and_says_what_that_means(server, visit, warm_context):
    own_tab = visit(server + "/data")
    assert own_tab.get_by_text(_NO_COOKIE).count() == 0
    with site_that_embeds(server) as site, new_page(warm_context) as page:
        page.goto(site + "/data")
        expect(settled(page.frames[1]).get_by_text(_NO_COOKIE)).to_be_visible()
        assert visitor_cookies(page) == [("Strict", None)]
