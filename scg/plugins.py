"""A function in a user's own file, named as in "mine.py:probe".

Finding a plug-in reads its source and runs none of it. The source then travels with the plug-in, so a worker on any
machine runs the very code that the digest stands for.
"""

import ast
import hashlib
import importlib
import importlib.abc
import importlib.util
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from scg.errors import SolverError

MOST_SOURCE_BYTES = 10_000_000
RULES_VARIABLE = "SCG_RULES"
"""Lists the rules that the app offers beside ours, with commas between them."""


@dataclass(frozen=True)
class Source:
    path: str
    text: str = field(repr=False)


@dataclass(frozen=True)
class Plugin:
    """A function in a user's file, with its source.

    Calling it loads the function, and turns any failure into a SolverError that names the line.

    `name` leaves out the file's folder. `helpers` are the modules beside the file that it imports. A module of an
    installed package is imported as `module` instead.
    """

    name: str
    digest: str
    source: Source = field(compare=False)
    helpers: Mapping[str, Source] = field(compare=False, default_factory=dict)
    module: str = field(compare=False, default="")

    def load(self) -> Callable[..., Any]:
        with self._explained(f"Loading {self.name}"):
            function = getattr(_module_of(self), short_name(self.name), None)
        if not callable(function):
            raise SolverError(f"{Path(self.source.path).name} has no function named {short_name(self.name)}.")
        return function

    def __call__(self, *arguments: Any) -> Any:
        function = self.load()
        with self._explained(short_name(self.name)):
            return function(*arguments)

    @contextmanager
    def _explained(self, subject: str) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            own = {source.path for source in (self.source, *self.helpers.values())}
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in own]
            place = f" at line {frames[-1].lineno} of {Path(frames[-1].filename).name}" if frames else ""
            cause = f": {str(error)[:500]}" if str(error) else "."
            raise SolverError(f"{subject} raised {type(error).__name__}{place}{cause}") from error


def is_reference(text: str) -> bool:
    """Does this have the form FILE:FUNCTION or MODULE:FUNCTION?"""
    place, _, function = text.rpartition(":")
    return function.isidentifier() and (place.endswith(".py") or all(map(str.isidentifier, place.split("."))))


def short_name(reference: str) -> str:
    """Return "probe" for "mine.py:probe"."""
    return reference.rpartition(":")[2]


def name_of(function: Callable[..., Any]) -> str:
    if isinstance(function, Plugin):
        return short_name(function.name)
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)  # A partial has `func`.


def find_plugin(reference: str, folder: Path = Path()) -> Plugin:
    """Read the source behind a reference, from `folder` on; or raise a ValueError that says what is wrong."""
    if not is_reference(reference):
        raise ValueError(f"Name a function as FILE:FUNCTION, such as mine.py:probe, and not as {reference!r}.")
    place, _, function = reference.rpartition(":")
    path = folder / Path(place if place.endswith(".py") else f"{place}.py").expanduser()
    module = "" if place.endswith(".py") or path.is_file() else place
    source = _read(_file_of(module) if module else path.absolute())
    if not _may_define(_parsed(source), function):
        raise ValueError(f"{Path(source.path).name} has no function named {function}.")
    # A module that stands alone can travel as a file does.
    module = module if "." in module or source.path.endswith("__init__.py") else ""
    helpers = {} if module else _helpers_of(source)
    name = f"{module or Path(source.path).name}:{function}"
    return Plugin(name, _digest(source, *(helpers[each] for each in sorted(helpers))), source, helpers, module)


def listed_rules() -> list[str]:
    return [reference.strip() for reference in os.environ.get(RULES_VARIABLE, "").split(",") if reference.strip()]


def _digest(*sources: Source) -> str:
    return hashlib.sha256("\0".join(source.text for source in sources).encode()).hexdigest()


def _file_of(module: str) -> Path:
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        spec = None
    if not (spec and spec.origin and spec.origin.endswith(".py")):
        raise ValueError(f"There is no file {module}.py, and no Python module {module} can be imported.")
    return Path(spec.origin)


def _read(path: Path) -> Source:
    if not path.is_file():
        raise ValueError(f"There is no file {path}.")
    try:
        if path.stat().st_size > MOST_SOURCE_BYTES:
            raise ValueError(f"a plug-in may have up to {MOST_SOURCE_BYTES // 10**6} MB")
        # This also gives every line one ending, so a checkout on Windows has the same digest.
        return Source(str(path), importlib.util.decode_source(path.read_bytes()))
    except (OSError, SyntaxError, ValueError) as error:
        raise ValueError(f"{path.name} cannot be read as Python: {error}.") from error


def _parsed(source: Source) -> ast.Module:
    try:
        return ast.parse(source.text)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        line = f" at line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        cause = getattr(error, "msg", error)
        raise ValueError(f"{Path(source.path).name} is not valid Python{line}: {cause}.") from error


def _may_define(tree: ast.Module, function: str) -> bool:
    """Is the name defined, assigned or imported anywhere? That catches a misspelling without running the file."""
    names = {getattr(node, key, None) for node in ast.walk(tree) for key in ("name", "asname", "id")}
    return not names.isdisjoint((function, "*"))


def _helpers_of(main: Source) -> dict[str, Source]:
    """Find the files beside this one that it imports, directly or through each other."""
    helpers: dict[str, Source] = {}
    waiting = [main]
    while waiting:
        for node in ast.walk(_parsed(waiting.pop())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module or ""] if isinstance(node, ast.ImportFrom) else names:
                path = Path(main.path).with_name(f"{name}.py")
                if name not in helpers and str(path) != main.path and path.is_file():
                    helpers[name] = _read(path)
                    waiting.append(helpers[name])
    return helpers


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports modules from the sources that travelled, and never from the disk or its compiled files."""

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return importlib.util.spec_from_loader(fullname, self) if fullname in self.sources else None

    def get_filename(self, fullname: str) -> str:
        return self.sources[fullname].path

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        exec(compile(source.text, source.path, "exec", dont_inherit=True), vars(module))


_IMPORTER = _Importer()


@cache
def _module_of(plugin: Plugin) -> ModuleType:
    if plugin.module:
        if _digest(_read(_file_of(plugin.module))) != plugin.digest:
            raise ImportError(f"this worker has another version of {plugin.module}")
        return importlib.import_module(plugin.module)
    if _IMPORTER not in sys.meta_path:
        sys.meta_path.insert(0, _IMPORTER)
    if (folder := str(Path(plugin.source.path).parent)) not in sys.path:
        sys.path.append(folder)  # For a package beside the file.
    # The file gets a name of its own, since an adapter is often named after the library that it imports.
    name = f"scg_plugin_{plugin.digest[:16]}"
    for each, source in {**plugin.helpers, name: plugin.source}.items():
        if _IMPORTER.sources.get(each, source).text != source.text:
            sys.modules.pop(each, None)
        _IMPORTER.sources[each] = source
    return importlib.import_module(name)
