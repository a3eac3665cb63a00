"""Changing the data: a named dataset, a new file, or another way to read the same file."""

from typing import Any

import streamlit as st

from scg.analysis.diagnosis import has_two_classes
from scg.ui.session import state
from scg.ui.session.settings import OWN_DATA, Reading, opening_settings
from scg.ui.session.table import OwnTable, Source, read


def choose_data(name: str) -> None:
    """Switch to a named dataset or to the visitor's table, and drop what was chosen for the last one."""
    now = state.visit()
    opening, was_constrained = opening_settings(name), now.settings.instance.is_constrained
    if name == OWN_DATA and now.table:
        opening = {"centre": True, "scale": True, "loss": _usual_loss(now.table)} | _settings_for(now.table)
    state.change(data=name, **opening)
    now.refused = None
    if was_constrained:
        state.notify("The constraints were made for the last data, so they were dropped.")


def offer(source: Source) -> None:
    """Have a new file read at the next run."""
    state.visit().offered = source, None


def read_again(**options: Any) -> None:
    """Have the file on the Data page read with other options at the next run."""
    now = state.visit()
    if table := now.refused or now.table:
        source, reading = now.offered or (table.source, None)
        now.offered = source, Reading(**dict(reading or table.reading) | options)


def linked_table() -> OwnTable | None:
    """The visitor's table, if it is the one that the settings name."""
    now = state.visit()
    is_linked = now.settings.instance.data == OWN_DATA and now.table and now.table.reading == now.settings.reading
    return now.table if is_linked else None


def settle() -> None:
    """Read the file that is on offer. After Back, read the visitor's file as the link says."""
    now = state.visit()
    linked = now.settings.reading.model_copy(update={"table": ""})
    if now.offered:
        source, reading = now.offered
        with st.spinner("Reading…"):
            # A new file may be the link's own table, so it is tried with the link's options first.
            table = read(source, reading or linked, now.refused or now.table)
            if not (reading or _fits_link(table)) and (fresh := Reading(text=linked.text)) != linked:
                table = read(source, fresh, table)
        _adopt(table)
    elif now.settings.instance.data == OWN_DATA and now.table and not linked_table():
        with st.spinner("Reading…"):
            table = state.remembered(read, now.table.source, linked, now.table)
        if _fits_link(table):
            now.table, now.settings = table, now.settings.changed(**dict(table.reading))


def _adopt(table: OwnTable) -> None:
    """Make a table that reads cleanly the current data. A refusal changes nothing else."""
    now, in_use = state.visit(), linked_table()
    if table.data is None:
        now.refused, now.offered = table, None
        return
    is_awaited, now.table = now.settings.instance.data == OWN_DATA and not in_use, table
    if _fits_link(table):
        now.settings, now.notices = now.settings.changed(**dict(table.reading)), []
    elif in_use and in_use.data and in_use.source is table.source:
        is_same_target = (in_use.data.target_name, _usual_loss(in_use)) == (table.data.target_name, _usual_loss(table))
        state.change(**_settings_for(table), **{} if is_same_target else {"loss": _usual_loss(table)})
    else:
        choose_data(OWN_DATA)
        if is_awaited:
            state.notify("The link was made with another table, so its choices about the data were not applied.")
    now.refused = now.offered = None


def _fits_link(table: OwnTable) -> bool:
    """Links before version 4 do not say which table they mean, so any table fits them."""
    linked = state.settings()
    return bool(table.data) and linked.instance.data == OWN_DATA and linked.reading.table in ("", table.reading.table)


def _settings_for(table: OwnTable) -> dict[str, Any]:
    """How the table is read, and a k that leaves a choice."""
    features = len(table.data.feature_names) if table.data else 0
    return dict(table.reading) | ({"k": max(features // 2, 1)} if state.settings().instance.k >= features else {})


def _usual_loss(table: OwnTable) -> str:
    return "logistic" if table.data and has_two_classes(table.data.y) else "squared"
