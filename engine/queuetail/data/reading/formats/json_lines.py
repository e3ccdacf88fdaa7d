"""Any JSON document as one record a line, without building it in memory."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import kernel
from queuetail.data.reading.grid import MAX_NESTING, too_nested
from queuetail.errors import QueueError

_Bytes = NDArray[np.uint8]
_NEWLINE, _RETURN, _SPACE, _QUOTE, _COMMA, _BACKSLASH = b'\n\r ",\\'
_OPEN_LIST, _CLOSE_LIST, _OPEN, _CLOSE = b"[]{}"
_MOST_BY_COLUMN = 2**24  # bytes


def lines_of(data: bytes) -> bytes:
    first, _, rest = data[: 2**20].partition(b"\n")
    by_line = bool(rest.strip()) and isinstance(parsed(first), dict | list)
    bytes_ = np.frombuffer(data, np.uint8)
    deepest, documents, unclosed, begin, end = _survey(bytes_, by_line)
    if deepest > MAX_NESTING:
        raise too_nested()
    if by_line:
        return data
    if unclosed or not documents:
        raise QueueError("The JSON is cut short, or a bracket or a quote in it is not closed. Export it again.")
    if documents > 1:
        return _one_a_line(bytes_, commas=False).tobytes()
    if data.lstrip().startswith(b"[") or data[begin + 1 : begin + 200].lstrip().startswith(b"{"):
        return _one_a_line(bytes_[begin + 1 : end], commas=True).tobytes()
    return _by_column(data)


def parsed(text: bytes) -> Any:
    """None for what is no JSON."""
    try:
        return json.loads(text.decode(errors="replace"))
    except (ValueError, RecursionError):
        return None


def _by_column(data: bytes) -> bytes:
    """An object with a list for each column, or one of the forms that pandas writes."""
    if len(data) > _MOST_BY_COLUMN:
        raise QueueError(f"JSON by column is read up to {_MOST_BY_COLUMN // 2**20} MB. Save one record a line, or CSV.")
    if not isinstance(whole := parsed(data), dict):
        raise QueueError("The file starts as JSON, and is not valid JSON. Export it again.")
    names, rows = whole.get("columns"), whole.get("data")
    if not (isinstance(names, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        columns = {name: own for name, own in whole.items() if isinstance(own, list | dict)}
        columns = {name: list(own.values()) if isinstance(own, dict) else own for name, own in columns.items()}
        longest = max(map(len, columns.values()), default=0)
        names = [name for name, column in columns.items() if len(column) == longest]
        rows = list(zip(*(columns[name] for name in names), strict=True))
    records = [dict(zip(map(str, names), row, strict=False)) for row in rows] or [whole]
    return "\n".join(map(json.dumps, records)).encode()


@kernel
def _survey(data: _Bytes, by_line: bool) -> tuple[int, int, bool, int, int]:
    """The deepest nesting, the number of documents, whether the last is unclosed, and the ends of the longest list."""
    opened = np.zeros(MAX_NESTING + 2, np.int64)
    depth = deepest = documents = begin = end = 0
    quoted = escaped = False
    for place, byte in enumerate(data):
        if by_line and byte == _NEWLINE:
            depth, quoted, escaped = 0, False, False
        elif quoted:
            quoted, escaped = escaped or byte != _QUOTE, not escaped and byte == _BACKSLASH
        elif byte == _QUOTE:
            quoted = True
        elif byte in (_OPEN, _OPEN_LIST):
            depth += 1
            deepest, opened[depth] = max(deepest, depth), place
            if depth > MAX_NESTING:
                break
        elif depth and byte in (_CLOSE, _CLOSE_LIST):
            if byte == _CLOSE_LIST and place - opened[depth] > end - begin:
                begin, end = opened[depth], place
            depth -= 1
            documents += depth == 0
    return deepest, documents, depth > 0, begin, end


@kernel
def _one_a_line(data: _Bytes, commas: bool) -> _Bytes:
    """Records that are parted by commas, or that follow each other."""
    out, size, depth, quoted, escaped = np.empty(data.size + data.size // 2 + 1, np.uint8), 0, 0, False, False
    for byte in data:
        if byte in (_NEWLINE, _RETURN) or (byte == _SPACE and not quoted):
            continue
        out[size] = _NEWLINE if byte == _COMMA and not (quoted or depth) else byte
        size += commas or out[size] != _NEWLINE
        if quoted:
            quoted, escaped = escaped or byte != _QUOTE, not escaped and byte == _BACKSLASH
        elif byte == _QUOTE:
            quoted = True
        elif byte in (_OPEN, _OPEN_LIST):
            depth += 1
        elif depth and byte in (_CLOSE, _CLOSE_LIST):
            depth -= 1
            if not (depth or commas):
                out[size], size = _NEWLINE, size + 1
    return out[:size]
