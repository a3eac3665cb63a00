"""Numbers and lists as text."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

FORMULATION_LABELS = {
    "paper": "Tan and Wang's model",
    "perspective": "perspective model",
    "outer": "outer approximation",
    "auto": "best model",
}

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def superscript(exponent: int) -> str:
    return str(exponent).translate(_SUPERSCRIPTS)


def log10(value: int) -> float:
    """Integers of any size; 0 is drawn like 1."""
    return math.log10(max(value, 1))


def big_number(value: int) -> str:
    """1,234 as it is, and 5.5×10²² beyond a million."""
    if value < 10**6:
        return f"{value:,}"
    exponent = int(log10(value))
    mantissa = round(value / 10**exponent, 1)
    return f"{mantissa:.1f}×10{superscript(exponent)}" if mantissa < 10 else f"1.0×10{superscript(exponent + 1)}"


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, as people write it: 0.0123, 138,500 or 1.385×10⁸."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "−∞" if value < 0 else "∞"
    rounded = Decimal(f"{value:.{digits}g}").normalize()
    exponent = rounded.adjusted()
    if -5 < exponent < 7:
        text = f"{rounded:,f}"
    else:
        mantissa = rounded.scaleb(-exponent)
        text = f"{'' if mantissa == 1 else f'{mantissa:f}×'}10{superscript(exponent)}"
    return text.replace("-", "−") if rounded else "0"


def rounded_down(value: float, digits: int = 7) -> str:
    """Like `number`, but rounded down, so that a bound which is quoted still holds."""
    return number(float(Context(digits, ROUND_FLOOR).create_decimal(str(value))), digits)


def percent(share: float) -> str:
    return "0%" if share < 1e-9 else "<0.01%" if share < 1e-4 else f"{100 * share:.3g}%"


def inner_range(low: float, high: float) -> str:
    """A range with its ends rounded inwards, to three digits or as many as keep them apart."""
    for digits in range(3, 18):
        first = Context(digits, ROUND_CEILING).create_decimal(str(low)).normalize()
        last = Context(digits, ROUND_FLOOR).create_decimal(str(high)).normalize()
        if first < last:
            break
    return "from " + " to ".join(format(end, "f" if abs(end.adjusted()) < 8 else "e") for end in (first, last))


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length or (seconds == length and unit != "days"):
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def rough_duration(seconds: float) -> str:
    return duration(float(f"{seconds:.2g}"))


def byte_size(count: int) -> str:
    return f"{number(count / 1e9, 3)} GB" if count >= 10**9 else f"{number(count / 1e6, 3)} MB"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Sequence[str], most: int = 30) -> str:
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def latex_number(value: float, digits: int) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return rf"{mantissa}\times10^{{{int(exponent)}}}" if exponent else mantissa


def formulation_text(name: str) -> str:
    """Name one of Gurobi's models as the app's menus do, and as a program or an experiment file does."""
    return f'{FORMULATION_LABELS[name]} (formulation "{name}")'
