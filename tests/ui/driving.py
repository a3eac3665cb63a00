"""Open the pages with AppTest, work them, and read what they show."""

import html
import re
from dataclasses import replace

from streamlit.testing.v1 import AppTest

from scg.resources import APP_FOLDER
from tests.processes import eventually


def opened(page, **query):
    """Open a page without app.py, as a deep link does on a fresh server."""
    app = AppTest.from_file(APP_FOLDER / "pages" / f"{page}.py", default_timeout=60)
    app.query_params.update({name: str(value) for name, value in query.items()})
    return rerun(app)


def rerun(target):
    app = target.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def text(app):
    elements = [*app.markdown, *app.caption, *app.info, *app.warning, *app.error, *app.success]
    pages = [html.unescape(re.sub("<[^>]*>", "", part.proto.body)) for part in app.main.get("html")]
    return " ".join([*(element.value.replace("\\", "") for element in elements), *pages])


def charts(app):
    """Streamlit's own, and the live ones."""
    return [*app.get("plotly_chart"), *(part for part in app.get("bidi_component") if "figure-" in part.proto.id)]


def changed(app, **changes):
    """Change settings whose controls AppTest cannot work."""
    visit = app.session_state["visit"]
    visit.settings = visit.settings.changed(**changes)
    return rerun(app)


def with_more_settings(app):
    return changed(app, open=["more"])


def with_details(app):
    return changed(app, open=["tables"])


def link(app):
    return {name: value[0] if isinstance(value, list) else value for name, value in app.query_params.items()}


def jobs_of(app):
    tab = app.session_state["tab"]
    return [*tab.visitor.started.values(), *tab.followed.values()]


def on_page(source, page, tab=""):
    """Open a page with the table and the settings of another visit."""
    app = AppTest.from_file(APP_FOLDER / "pages" / f"{page}.py", default_timeout=60)
    app.session_state["visit"] = replace(source.session_state["visit"], page=page, tabs={page: tab})
    app.session_state["tab"] = source.session_state["tab"]
    return rerun(app)


def button(app, label):
    return next(candidate for candidate in app.button if candidate.label == label)


def finished(app):
    eventually(lambda: not any(job.active for job in jobs_of(app)))
    return rerun(app)


def uploaded(content, name="mine.csv", app=None):
    app = app or opened("data")
    return rerun(app.file_uploader[0].set_value((name, content, "application/octet-stream")))
