"""Users' rules in the app. Only the environment names them, and their code runs only in a sandbox."""

import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from scg.analysis.guests import Guest, guest_rule, screen_apart
from scg.errors import failure_text
from scg.plugins import Plugin, find_plugin, listed_rules
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import renamed
from scg.screening.legend import legend_of
from scg.screening.rule import Rule
from scg.screening.rules import RULES
from scg.workers.sandbox import sandbox

QUICK_SECONDS = 0.2
"""A rule that takes longer on an instance cannot follow a drag of γ."""
_FORGOTTEN_SECONDS = 3.0  # A question that nobody has come back to for this long gives way to a newer one.


class Question:
    """One instance put to one rule. `guest` has no cuts and no fault until the rule has answered."""

    def __init__(self, rule: Rule, bounds: Bounds) -> None:
        self.guest, self.bounds = Guest(rule), bounds
        self.answered, self.asked_at = threading.Event(), time.monotonic()

    @property
    def is_forgotten(self) -> bool:
        return time.monotonic() - self.asked_at > _FORGOTTEN_SECONDS


class Host:
    """Puts questions to one version of a rule, the latest first."""

    def __init__(self, plugin: Plugin) -> None:
        self.plugin, self.rule = plugin, guest_rule(plugin)
        self.is_quick = False  # It is known only once the rule has answered.
        self._lock = threading.Lock()
        self._waiting: list[Question] = []
        self._running: Question | None = None
        self._given_up: Question | None = None

    def ask(self, question: Question) -> None:
        """Have a question answered, or note that its answer is still wanted."""
        with self._lock:
            question.asked_at = time.monotonic()
            if question.answered.is_set() or question is self._running:
                return
            self._waiting = [each for each in self._waiting if each is not question and not each.is_forgotten]
            self._waiting.append(question)
            if self._running is None:
                self._running = self._waiting.pop()
                threading.Thread(target=self._answer, name="scg-rule", daemon=True).start()
            elif self._running.is_forgotten and self._given_up is not self._running:
                self._given_up = self._running
                sandbox(self.plugin).kill()

    def _answer(self) -> None:
        while question := self._running:
            try:
                cuts, seconds = screen_apart(self.plugin, question.bounds)
                guest, self.is_quick = Guest(self.rule, renamed(cuts, self.rule.name)), seconds < QUICK_SECONDS
            except Exception as error:
                guest, self.is_quick = Guest(self.rule, fault=failure_text(error)), False
            with self._lock:
                if guest.cuts or question is not self._given_up:
                    question.guest = guest
                    question.answered.set()
                self._running, self._given_up = self._waiting.pop() if self._waiting else None, None
                if self._running is None:
                    return


class _Listed:
    """A rule from the environment. It is read again when its file changes, and keeps its last version that could be."""

    def __init__(self, reference: str) -> None:
        self._reference, self.fault = reference, ""
        self.host: Host | None = None
        self._stamps: list[int] | None = None

    def refresh(self) -> None:
        if self.host and self._stamps == self._read_stamps():
            return
        try:
            plugin, self.fault = find_plugin(self._reference), ""
        except ValueError as error:
            self.fault = f"{error} " + ("Its last version is shown." if self.host else "That rule is left out.")
            return
        if not self.host or self.host.plugin != plugin:
            self.host = Host(plugin)
        self._stamps = self._read_stamps()

    def _read_stamps(self) -> list[int]:
        with suppress(OSError):
            sources = (self.host.plugin.source, *self.host.plugin.helpers.values()) if self.host else ()
            return [Path(source.path).stat().st_mtime_ns for source in sources]
        return []


_listed: dict[str, _Listed] = {}
_lock = threading.Lock()


def hosts() -> dict[str, Host]:
    """Return the users' rules by name, each with a look of its own."""
    found: dict[str, Host] = {}
    for listed in _refreshed():
        if listed.host:
            found.setdefault(listed.host.plugin.name, listed.host)
    shown = legend_of({name: name for name in found})
    for name, host in found.items():
        if (host.rule.label, host.rule.look) != (shown[name].label, shown[name].look):
            host.rule = replace(host.rule, label=shown[name].label, phrase=shown[name].phrase, look=shown[name].look)
    return found


def offered() -> dict[str, Rule]:
    """Return our rules and the users', by name."""
    return RULES | {name: host.rule for name, host in hosts().items()}


def faults() -> list[str]:
    """Say which listed rules cannot be read, or cannot be told from an earlier one."""
    listed = _refreshed()
    names = [each.host.plugin.name for each in listed if each.host]
    twins = [f"Two rules are named {name}, so only the first is shown." for name in set(names) if names.count(name) > 1]
    return [each.fault for each in listed if each.fault] + twins


def _refreshed() -> list[_Listed]:
    with _lock:
        listed = [_listed.setdefault(reference, _Listed(reference)) for reference in dict.fromkeys(listed_rules())]
        for each in listed:
            each.refresh()
        return listed
