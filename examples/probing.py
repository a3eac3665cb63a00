"""A screening rule with witnesses. Try it with `scg check-rule examples/probing.py:probe`.

Probing forces one feature in, or out, and relaxes again. If the lower bound then passes the best known objective, no
optimum makes that choice. The second relaxation's β is the witness that lets `scg` verify the cut.
"""

from dataclasses import replace

import scg


def probe(bounds: scg.Bounds) -> scg.Cuts:
    problem, ssr = bounds.problem, scg.screen(bounds, "ssr")
    given = problem.constraints
    always, never, witnesses = [(j,) for j in ssr.fixed_in], [(j,) for j in ssr.fixed_out], {}
    for j in sorted({*range(problem.d)} - {*ssr.fixed_in, *ssr.fixed_out, *given.include, *given.exclude}):
        # The best known support can never be ruled out, so only the opposite choice is worth a try.
        is_in = j in bounds.support
        forced = replace(given, exclude=[*given.exclude, j]) if is_in else replace(given, include=[*given.include, j])
        try:
            other = scg.relax(problem.replace(constraints=forced), start=bounds)
        except ValueError:  # The problem's own constraints forbid that choice.
            continue
        if other.lower > (bounds.cutoff or bounds.upper) * (1 + 1e-8):
            (always if is_in else never).append((j,))
            witnesses[(j,)] = other.beta
    return scg.make_cuts(bounds, inclusive=always, exclusive=never, witnesses=witnesses)
