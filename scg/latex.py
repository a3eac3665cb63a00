"""Users' text in LaTeX, for pdflatex as far as that goes."""

import unicodedata

_TEXT = {"\\": "backslash", "^": "asciicircum", "~": "asciitilde", "<": "less", ">": "greater", "|": "bar"}
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon "
    "varphi chi psi omega"
)
_CAPITALS = r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega"
_SIGNS = "≥geq ≤leq ≠neq ≈approx ∼sim ∞infty ±pm ×times ÷div ·cdot →to ←gets ↑uparrow ↓downarrow ∆Delta µmu √surd"
_MATHS = (
    {chr(0x3B1 + i): name if name == "o" else f"\\{name}" for i, name in enumerate(_GREEK.split())}
    | {chr(0x391 + i): name if name[0] == "\\" else f"\\mathrm{{{name}}}" for i, name in enumerate(_CAPITALS.split())}
    | {sign[0]: f"\\{sign[1:]}" for sign in _SIGNS.split()}
    | {raised: f"{{}}^{{{plain}}}" for raised, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)}
    | {chr(0x2080 + digit): f"{{}}_{digit}" for digit in range(10)}
    | {"−": "-", "°": r"{}^\circ", "′": "{}'"}
)
_SPELLINGS = (
    {char: f"\\text{name}{{}}" for char, name in _TEXT.items()}
    | {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"\\ensuremath{{{maths}}}" for char, maths in _MATHS.items()}
    # The usual font has no straight double quote, and a bracket or a star could be read as an option of \\.
    | {'"': r"\texttt{\char34}", "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}"}
)
_KNOWN_TO_PDFLATEX = frozenset("ßæÆøØœŒłŁı€£¥§©®‰–—‘’“”…½¼¾¿¡")
_ACCENTS = frozenset("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327")


def latex_text(text: str) -> str:
    """Escape users' text for LaTeX's text mode. Greek letters and common signs become their commands."""
    letters = unicodedata.normalize("NFC", " ".join(text.split()))
    spelled = "".join(_SPELLINGS.get(char, char) for char in letters if unicodedata.category(char) not in ("Cc", "Cf"))
    return spelled.replace("--", "-{}-").replace("--", "-{}-")


def engine_note(source: str) -> str:
    """Return a comment that names the engine which LaTeX source needs, or "" if pdflatex will do."""
    if not (others := [char for char in dict.fromkeys(source) if not _suits_pdflatex(char)]):
        return ""
    letters = " ".join(others[:10])
    return f"% Needs lualatex or xelatex, not pdflatex, with fontspec and a font that has {letters}.\n"


def _suits_pdflatex(char: str) -> bool:
    """With no further package it knows the Latin letters of Europe, except for a few such as ą and þ."""
    base, *accents = list(unicodedata.normalize("NFD", char))
    is_accented = base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS and char <= "\u017f"
    return char.isascii() or is_accented or char in _KNOWN_TO_PDFLATEX
