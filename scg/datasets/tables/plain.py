"""The quick way through rows of plain numbers, with perhaps some columns of words: no cell becomes a Python object."""

import re
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scg.arrays import Floats

CHUNK_BYTES = 1 << 20
"""Small enough to stay in the processor's cache between passes."""
MAX_THREADS = 8

_LINE_END = re.compile(rb"\r\n?|\n")
_WORD = r'^ *("[\w /+-]*"|[\w /+-]*) *$'
"""ASCII, so that the encoding does not matter, and with no mark that might tell a number's decimals."""
_SURELY_DECIMAL = re.compile(rb"\.(?:(?!\d{3}(?!\d))|(?<=\D0\.))\d")


def count_lines(content: bytes) -> int:
    """Several times quicker than `bytes.count`."""
    codes = np.frombuffer(content, np.uint8)
    feeds = sum(np.count_nonzero(codes[at : at + CHUNK_BYTES] == 10) for at in range(0, len(codes), CHUNK_BYTES))
    return int(feeds) or content.count(b"\r")


def plain_numbers(
    content: bytes, separator: str, line_count: int, first_line: int, width: int, names: list[str], words: list[int]
) -> tuple[Floats, pa.Array] | None:
    """Read from `first_line` to the end. Return None wherever the careful path might skip, note or refuse anything.

    The columns at the positions `words` hold no number in the result. Their cells are returned as text, row by row.
    """
    start = 3 if content.startswith(b"\xef\xbb\xbf") else 0
    for line_end in islice(_LINE_END.finditer(content), first_line - 1):
        start = line_end.end()
    end = len(content) - len(tail := content[-100:]) + len(tail.rstrip(b"\r\n"))
    # Names that are numbers may be repeated among the rows.
    if re.fullmatch(r"[-+.\deE ]+", "".join(names)) and content.find(separator.join(names).encode(), start) >= 0:
        return None
    values, codes = np.empty((line_count + 1, width)), np.frombuffer(content, np.uint8)
    at, count, jobs = start, 0, []
    # Arrow and NumPy release the GIL.
    pool = ThreadPoolExecutor(min(pa.cpu_count(), MAX_THREADS))
    try:
        while at < end:
            stop = content.find(b"\n", at + CHUNK_BYTES, end)
            stop = end if stop < 0 else stop
            rows = int(np.count_nonzero(codes[at:stop] == 10)) + 1
            jobs.append(
                pool.submit(_read_chunk, codes[at:stop], separator.encode(), values[count : count + rows], words)
            )
            at, count = stop + 1, count + rows
        if any(job.result() is None for job in jobs):
            return None
    finally:
        pool.shutdown(cancel_futures=True)
    # 1.234 may be a thousand and more, unless another cell tells.
    is_in_doubt = content.find(b".", start) >= 0 and not _SURELY_DECIMAL.search(content, start)
    return None if is_in_doubt or not count else (values[:count], pa.concat_arrays([job.result() for job in jobs]))


def _read_chunk(codes: np.ndarray, separator: bytes, values: Floats, words: list[int]) -> pa.Array | None:
    """Fill `values` by one cast of all cells, and return the cells of `words`.

    pyarrow.csv is no quicker, and pays for every column of a wide file.
    """
    width = values.shape[1]
    if len(codes) > CHUNK_BYTES + 50 * width:
        return None
    lines = b"".join((codes.data, b"\n"))
    if b"\r" in lines:
        lines = lines.replace(b"\r\n", b"\n")
    codes = np.frombuffer(lines, np.uint8)
    ends = np.flatnonzero((codes == 10) | (codes == separator[0]))
    if len(ends) != values.size or (codes[ends[width - 1 :: width]] != 10).any():
        return None
    # Each separator becomes a null between two cells, so that the text is used where it lies.
    offsets = np.zeros(2 * len(ends) + 1, np.int32)
    offsets[1::2] = ends
    np.add(offsets[1::2], 1, out=offsets[2::2])
    is_number = np.zeros((*values.shape, 2), bool)
    is_number[:, :, 0] = ~np.isin(np.arange(width), words)
    text = pa.py_buffer(offsets), pa.py_buffer(lines)
    cells = pa.StringArray.from_buffers(2 * len(ends), *text, pa.py_buffer(np.packbits(is_number, bitorder="little")))
    places = 2 * (np.arange(0, values.size, width)[:, None] + np.array(words, dtype=np.int64)).ravel()
    said = pa.StringArray.from_buffers(2 * len(ends), *text).take(places)
    try:
        said.validate(full=True)
        numbers = (pc.ascii_trim(cells, " ") if separator != b" " and b" " in lines else cells).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    values.ravel()[:] = np.frombuffer(numbers.buffers()[1], float, len(numbers))[::2]
    values[:, words] = 0.0
    if words and not pc.all(pc.match_substring_regex(said, _WORD)).as_py():
        return None
    return pc.utf8_trim(said, '" ') if np.isfinite(values).all() else None
