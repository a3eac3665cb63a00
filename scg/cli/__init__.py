"""The `scg` command. `parser` reads the arguments, and the module named after the command carries it out."""

import importlib
import io
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import scg


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # A redirected stream on Windows could not write γ.
    try:
        with _ending_on_interrupt():
            parser = importlib.import_module("scg.cli.parser").build_parser()
            arguments, arguments.extra = parser.parse_known_args(argv)
            if arguments.extra and arguments.command != "app":
                parser.error(f"unrecognised arguments: {' '.join(arguments.extra)}")
            command = importlib.import_module(f"scg.cli.{arguments.command.replace('-', '_')}")
        with _notes_to_stderr():
            return command.main(arguments)
    except KeyboardInterrupt:
        return _interrupted()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, scg.SolverError, OSError, MemoryError) as error:
        cause = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        print("scg: error:", " ".join(str(cause).split()) or "out of memory", file=sys.stderr)
        return 1


def _interrupted() -> int:
    print("scg: interrupted.", file=sys.stderr, flush=True)
    return 130


@contextmanager
def _ending_on_interrupt() -> Iterator[None]:
    """Let Ctrl-C end the process at once. A library that is loading would turn it into an error of its own."""
    is_ours = threading.current_thread() is threading.main_thread()
    if is_ours := is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(_interrupted()))
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _notes_to_stderr() -> Iterator[None]:
    """Print each warning as a line, and likewise the news that compiling has begun."""
    log, handler = logging.getLogger("scg.compiled"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("scg: note: %(message)s"))
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    log.propagate = False  # With --verbose it would be printed twice.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"scg: note: {message}", file=sys.stderr)
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
        log.propagate = True
