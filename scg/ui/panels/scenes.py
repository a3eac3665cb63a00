"""One-click views for a lecture."""

import tomllib
from dataclasses import dataclass
from functools import cache

import streamlit as st

from scg.resources import ASSETS
from scg.ui.session import journal, state
from scg.ui.session.settings import Settings


@dataclass(frozen=True)
class Scene:
    title: str
    page: str
    caption: str
    settings: Settings
    tab: str = ""


@cache
def scenes() -> dict[str, Scene]:
    entries = tomllib.loads((ASSETS / "scenes.toml").read_text(encoding="utf-8"))
    return {
        name: Scene(**entry | {"settings": Settings().changed(**entry["settings"], scene=name)})
        for name, entry in entries.items()
    }


def menu() -> None:
    by_title = {scene.title: scene for scene in scenes().values()}

    def play(title: str) -> None:
        if scene := by_title.get(title):
            state.restore(scene.settings, scene.page, scene.tab)

    journal.listen("menu", play)
    title = st.menu_button("Scenes", list(by_title), icon=":material/theaters:", key="scene_menu", width="stretch")
    if title and not journal.is_kept():
        play(title)
        st.rerun()


def caption() -> None:
    """A caption is a claim, so it goes once a setting moves."""
    settings = state.settings()
    scene = scenes().get(settings.display.scene)
    if scene and scene.settings == settings.model_copy(update={"display": scene.settings.display}):
        st.container(key="caption").info(f"**{scene.title}.** {scene.caption}")
