"""What one cell says: a number however it is spelled, a missing value, or text."""

import re

STORED = "\ue000"
"""Leads a number that a workbook stored as a number, to which no decimal mark applies."""

PADDING = " \t\r\n\0\x1a\xa0\u2009\u202f\u3000\u200b\ufeff"
CURRENCIES = "$€£¥₹₩₽"
FLAG = "true/false"
MISSING_WORDS = frozenset(
    {
        "",
        "?",
        "-",
        "--",
        "–",
        "—",
        ".",
        "..",
        "...",
        "…",
        ":",
        "na",
        "n/a",
        "n.a.",
        "<na>",
        "nan",
        "-nan",
        "nat",
        "null",
        "none",
        "\\n",
    }
    | {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
)
MISSING_AMONG_WORDS = MISSING_WORDS - {"none"}  # There "none" is an answer and not a gap.

# Not NFKC, which would turn 10² into 102.
_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("−–‐‑\xa0\u2009\u202f’", "----   '")
# With neither a point nor a sign, 3d6 is a code.
_FORTRAN = re.compile(r"[-+]?([0-9]*\.[0-9]*[dD][-+]?|[0-9]+[dD][-+])[0-9]{1,3}")
# Statistical offices flag a value with letters in alphabetical order (p is provisional), or with a footnote's sign.
_FOOTNOTE = re.compile(r"(?<=[0-9:])( (?=[a-z])b?c?d?e?f?i?n?p?r?s?u?z?| ?([*†‡]{1,3}|\([a-z]\)|\[[a-z]\]))$")
_PLAIN = re.compile(r"-?[0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]{1,4})?")
_INFINITY = re.compile(r"[-+]?(inf|infinity|∞)")


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+|[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    return re.compile(
        rf"(?P<sign>[-+]?) ?(?P<currency>[{CURRENCIES}]?) ?(?P<inner_sign>-?)(?=[{decimal}]?[0-9])"
        rf"(?P<whole>{whole}|[0-9]*)(?:[{decimal}](?P<fraction>[0-9]*))?(?:[eE](?P<power>[-+]?[0-9]{{1,4}}))?"
        rf"(?P<last_sign>-?) ?(?P<unit>[%{CURRENCIES}]|(?:°|[^\W\d_])(?:[/°]|[^\W\d_]){{0,7}})?"
    )


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_GROUPING = str.maketrans("", "", ",. '")


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_WORDS or (cell[0] == ":" and split_footnote(cell)[0] == ":")


def split_footnote(cell: str) -> tuple[str, str]:
    """Part `5.59 p` into the value and its flag. Only the rest of its column tells a flag from a unit."""
    match = _FOOTNOTE.search(cell)
    return (cell[: match.start()], match[0].strip()) if match else (cell, "")


def read_number(cell: str, decimal: str) -> tuple[float, str] | None:
    """Return the value and the unit of a trimmed cell, or None for text. 5% is 0.05, as in a spreadsheet."""
    if not cell.isascii():
        if cell.startswith(STORED):
            cell, decimal = cell[1:], "."
        cell = cell.translate(_ASCII)
    if _FORTRAN.fullmatch(cell):
        cell = cell.lower().replace("d", "e")
    bracketed = cell.startswith("(") and cell.endswith(")")
    match = _NUMBERS[decimal].fullmatch(cell[1:-1] if bracketed else cell)
    if not match:
        word = cell.lower()
        if word in ("true", "false"):
            return float(word == "true"), FLAG
        return (float("inf"), "") if _INFINITY.fullmatch(word) else None
    sign, currency, inner_sign, whole, fraction, power, last_sign, unit = match.groups("")
    signs = sign + inner_sign + last_sign + "-" * bracketed
    if len(signs) > 1 or (last_sign and unit.isalpha()):
        return None
    exponent = int(power or 0) - 2 * (unit == "%")
    return float(f"{signs}{whole.translate(_GROUPING)}.{fraction}e{exponent}"), currency + unit


def guess_number(cell: str) -> tuple[float, str] | None:
    """Read a cell before the decimal mark is known."""
    if _PLAIN.fullmatch(cell):
        return float(cell), ""
    cell = cell.strip(PADDING)
    return read_number(cell, ".") or read_number(cell, ",")


def as_written(cell: str) -> str:
    return cell.strip(PADDING).removeprefix(STORED)
