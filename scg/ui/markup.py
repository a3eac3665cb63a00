"""Keep users' text from being read as Markdown."""

import re

_PUNCTUATION = re.compile(r"([!\"#$&'*+\-.<=>@\[\\\]^_`{|}~])")
# Streamlit rewrites :emoji:, :colour[…], arrows and dashes even when they are escaped.
_SHORTCUTS = re.compile(r"(?<=:)(?=[\w+-])|(?<=[<>-])(?=[=>-] )|(?<=<)(?=-)")


def literal(text: str) -> str:
    """Escape text for anything that Streamlit reads as Markdown."""
    return _PUNCTUATION.sub(r"\\\1", _SHORTCUTS.sub("\u2060", " ".join(text.split())))
