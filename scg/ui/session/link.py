"""The settings as a link.

A link leaves out settings that are at their default, so keys and defaults are part of its versioned format.
"""

import csv
import io
from collections.abc import Mapping

from pydantic import ValidationError

from scg.ui.session.settings import KEYS, Settings, cause, opening_settings

LINK_VERSION = "4"
_OLDER_DEFAULTS = {
    "1": {
        "engine": "paper-if-it-fits",
        "limit": 3.0,
        "by_work": False,
        "methods": "ssr,scg",
        "seeds": 1,
        "solve_engine": "native",
        "batch_limit": 0.0,
        "text": "drop",
    },
    "2": {"methods": "ssr,scg,closure", "batch_limit": 0.0, "text": "drop"},
    "3": {},
}
"""What an older link means by leaving a setting out, where that has changed."""
_OLDER_FIRST_TABS = {("model", "1"): "best-subsets", ("model", "2"): "best-subsets"}
_MOVED_TABS = {("regimes", "optimal-support"): "model", ("regimes", "cross-validation"): "model"}
_RETIRED_KEYS = ("marginal",)
"""What these switched on is always shown."""
_ALWAYS_IN_LINK = ("data", "gamma", "k")
_FOR_STREAMLIT = ("embed", "embed_options")  # An iframe's address may have these.


def to_link(settings: Settings) -> dict[str, str]:
    defaults = Settings().changed(**opening_settings(settings.instance.data), open=_usual_folds(settings))
    changed = [key for key in KEYS if settings.value(key) != defaults.value(key)]
    values = {key: settings.value(key) for key in (*_ALWAYS_IN_LINK, *changed)}
    texts = {
        name: _row(value) if isinstance(value, tuple) else str(value)
        for name, value in values.items()
        if value is not None
    }
    return {"v": LINK_VERSION} | texts


def from_link(query: Mapping[str, str]) -> tuple[Settings, list[str]]:
    """Return the settings, and a sentence for each part of the link that could not be honoured."""
    version = query.get("v", LINK_VERSION)
    settings, complaints = Settings().changed(**_OLDER_DEFAULTS.get(version, {})), []
    settings = settings.changed(**opening_settings(query.get("data", "")))
    if version not in (LINK_VERSION, *_OLDER_DEFAULTS):
        complaints.append(f"This link has version {query['v'][:20]}, not {LINK_VERSION}, so the view may differ.")
    for name, text in query.items():
        if name in KEYS:
            try:
                settings = settings.changed(**{name: text})
            except ValidationError as error:
                complaints.append(f"The link's {name} = {text[:40]} was replaced by the default: {cause(error)}.")
    if unknown := [name[:20] for name in query if name not in (*KEYS, *_RETIRED_KEYS, *_FOR_STREAMLIT, "v", "tab")]:
        complaints.append(f"The link has unknown settings, which were ignored: {', '.join(unknown[:5])}.")
    return settings if "open" in query else settings.changed(open=_usual_folds(settings)), complaints


def place_of(page: str, query: Mapping[str, str]) -> tuple[str, str]:
    """Return the page that a link leads to today, and its tab, or "" for the first."""
    tab = query.get("tab", _OLDER_FIRST_TABS.get((page, query.get("v", "")), ""))
    return _MOVED_TABS.get((page, tab), page), tab


def _usual_folds(settings: Settings) -> tuple[str, ...]:
    """Constraints change every number on the page, so a link that has some opens with them in view."""
    return ("constraints",) * settings.instance.is_constrained


def _row(names: tuple[str, ...]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(names)
    return text.getvalue().removesuffix("\r\n")
