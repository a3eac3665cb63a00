"""python -m benchmarks [NAME ...] prints the named Markdown tables, or all of them."""

import argparse
import importlib

from threadpoolctl import threadpool_limits

from scg.solvers.warmup import warm_up_all
from scg.workers.machine import hardware

NAMES = (
    "startup",
    "relaxation",
    "interaction",
    "room",
    "exact",
    "proofs",
    "small_gamma",
    "lifted",
    "logistic",
    "groups",
    "selection",
    "tall_selection",
    "limits",
    "methods",
    "runtime_page",
    "forecast",
    "report",
    "tables",
    "uploads",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"unknown benchmark: {', '.join(unknown)}")
    warm_up_all()
    print(f"{hardware()}; solvers on one thread.")
    for name in names:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n## {name}\n", flush=True)
        with threadpool_limits(1):
            module.main()
