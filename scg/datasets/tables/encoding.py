"""Find the encoding of a text file."""

import codecs
import re
from itertools import islice

from scg.datasets.dataset import DataError
from scg.datasets.tables.notes import quoted

CHUNK_BYTES = 1 << 20
STRAY_BYTES = "scg-cp1252"
"""The codec error handler that reads a byte which is not UTF-8 as Windows Latin."""

# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949)]
_CODE_PAGES += ["gb18030", "big5hkscs"]
# The signs of units, such as ° and µ, say nothing about a file's language, but with the next letter they spell a
# Chinese character. The bytes of ³ and £ are also the Polish ł and Ł, so these two count only where no word has them.
_LONE_SIGNS = re.compile(
    "(?<![\x80-\xff])([\xa0§©®°±²µ·½]|(?<=[m0-9])³(?![a-z])|£(?![A-Za-z]))+(?![\x80-\xff])".encode("latin-1")
)


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_cp1252)


def choose_encoding(content: bytes, asked: str | None, notes: list[str]) -> tuple[str, str]:
    """Return the codec and its error handler."""
    if asked:
        try:
            "".encode(asked)
        except (LookupError, ValueError):
            raise DataError(f"Unknown encoding {quoted(asked)}. Try utf-8, utf-16 or cp1252.") from None
    encoding = asked or _marked(content) or "utf-8"
    if not codecs.lookup(encoding).name.startswith("utf-8") or _is_utf8(content):
        return encoding, "strict"
    sample = _non_ascii_sample(content)
    decoded = sample.decode("utf-8", "replace")
    broken = decoded.count("\ufffd")
    if encoding == "utf-8-sig" or sum(letter > "\x7f" for letter in decoded) - broken >= 2 * broken:
        notes.append("The file is UTF-8 with stray bytes, which were read as cp1252. Check the accented text.")
        return encoding, STRAY_BYTES
    if asked:
        return encoding, "strict"
    encoding = _guess_code_page(sample)
    example = quoted(sample.decode(encoding, "replace").partition("\n")[0])
    notes.append(f"Assumed the encoding {encoding}, which gives {example}. If that is wrong, set the encoding.")
    return encoding, "strict"


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Digits in unmarked UTF-16 leave every other byte zero.
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), CHUNK_BYTES):
            decoder.decode(content[start : start + CHUNK_BYTES], final=start + CHUNK_BYTES >= len(content))
    except UnicodeDecodeError:
        return False
    return True


def _non_ascii_sample(content: bytes) -> bytes:
    """The words that hold other bytes than ASCII: digits would drown them in a detector."""
    chunks = (content[start : start + CHUNK_BYTES] for start in range(0, len(content), CHUNK_BYTES))
    words = (
        word
        for chunk in chunks
        if not chunk.isascii()
        for word in re.findall(rb"[^,;\t\r\n\"]+", chunk)
        if not word.isascii()
    )
    return b"\n".join(islice(words, 500))


def _guess_code_page(sample: bytes) -> str:
    import chardet

    words = b"\n".join(word for word in _LONE_SIGNS.sub(b" ", sample).split(b"\n") if not word.isascii())
    guess = chardet.detect(words, include_encodings=_CODE_PAGES)["encoding"] if words else None
    # Code pages that spell these words alike may still differ in the signs.
    if not guess or words.decode(guess, "replace") == words.decode("cp1252", "replace"):
        return "cp1252"
    return codecs.lookup(guess).name
