"""Check the installed distribution. Run it from outside the checkout."""

import shutil
import sys
from importlib.metadata import files
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

import scg

assert Path(scg.__file__).is_relative_to(sys.prefix), "scg was imported from the checkout"
top_level = {path.parts[0] for path in files("scg-explorer") if not path.parts[0].endswith((".dist-info", ".."))}
assert top_level == {"scg"}, top_level

sys.path.append(str(Path(__file__).parent.parent))
from tests.browsing import app_server, launch_chromium, settled  # noqa: E402

with app_server([shutil.which("scg"), "app"]) as (process, url), sync_playwright() as driver:
    listening = {connection.laddr.ip for connection in process.net_connections() if connection.status == "LISTEN"}
    assert listening <= {"127.0.0.1", "::1"}, listening
    page = launch_chromium(driver).new_page()
    page.goto(f"{url}/learn")
    expect(settled(page).get_by_text("Screening discards supports")).to_be_visible()
    expect(page.get_by_test_id("stSidebar")).to_have_css("background-color", "rgb(241, 244, 248)")
    expect(page.get_by_test_id("stSidebarLogo")).to_be_visible()
    page.get_by_role("link", name="Screening").click()
    expect(page.locator(".js-plotly-plot")).to_have_count(3, timeout=60_000)
print("The installed app works.")
