"""JSON records as a table. A nested field has a dotted name, and a record's row is its line or its place in the list.

A sample of the lines names the fields, so that a file whose every key differs cannot fill the memory. Arrow then reads
block after block, and a block in which it meets a broken line or a value of another type is read line by line.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from queuetail.compiled import Floats
from queuetail.data.reading.cells.column import Texts, texts
from queuetail.data.reading.formats import typed
from queuetail.data.reading.formats.json_lines import lines_of, parsed
from queuetail.data.reading.grid import Grid, check_extent
from queuetail.data.reading.options import Options
from queuetail.errors import QueueError

_Path = tuple[str | int, ...]
_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*[\[{"]|\[[ \r]*\n)')
_BLOCK, _SAMPLED = 2**20, 4_000


def is_json(data: bytes) -> bool:
    return _START.match(data) is not None


def read(data: bytes, options: Options, notes: list[str]) -> Grid:
    data = lines_of(data.removeprefix(b"\xef\xbb\xbf"))
    height = data.count(b"\n") + 1
    kinds = _fields(data, height, options.columns)
    schema, broken, parts = _schema(kinds), list[bytes](), list[list[Texts]]()
    for block in _blocks(data):
        parts.append(_by_arrow(block, schema, kinds) or _by_line(block, kinds, broken))
    if broken:
        notes.append(f"Lines that are not valid JSON were left empty: {len(broken):,}.")
    columns = [pa.concat_arrays(pieces) for pieces in zip(*parts, strict=True)]
    numbers = [_numbers(cells, kind) for cells, kind in zip(columns, kinds.values(), strict=True)]
    named = any(path and isinstance(path[0], str) for path in kinds)
    return Grid(columns, numbers, names=[_name(path) for path in kinds] if named else None, width=len(columns))


def _name(path: _Path) -> str:
    return ".".join(map(str, path)).encode(errors="replace").decode()


def _blocks(data: bytes) -> Iterator[bytes]:
    begin = 0
    while begin < len(data):
        end = data.find(b"\n", begin + _BLOCK) + 1 or len(data)
        yield data[begin:end].removesuffix(b"\n")
        begin = end


def _leaves(record: Any, path: _Path = ()) -> Iterator[tuple[_Path, Any]]:
    """A list inside a record is no cell."""
    if isinstance(record, dict) or (isinstance(record, list) and not path):
        for key, value in record.items() if isinstance(record, dict) else enumerate(record):
            yield from _leaves(value, (*path, key))
    elif record is not None and not isinstance(record, list):
        yield path, record


def _fields(data: bytes, height: int, wanted: list[str]) -> dict[_Path, Any]:
    """Each field's Arrow type. A field that the user named is looked for in the whole file."""
    each = max(_SAMPLED * _BLOCK // (len(data) + 1), 1)
    lines = [line for block in _blocks(data) for line in block.split(b"\n", each)[:each]]
    for name in wanted:
        if (at := data.find(f'"{name.rpartition(".")[2]}"'.encode(errors="replace"))) >= 0:
            lines.append(data[data.rfind(b"\n", 0, at) + 1 : data.find(b"\n", at) + 1 or len(data)])
    kinds: dict[_Path, Any] = {}
    for line in lines:
        for path, value in _leaves(parsed(line)):
            number = pa.int64() if isinstance(value, int) and abs(value) > 2**53 else pa.float64()
            kinds.setdefault(path, {bool: pa.bool_(), str: pa.string()}.get(type(value), number))
        check_extent(height, len(kinds))
    if not kinds:
        raise QueueError("The JSON has no record with a value in it. Export it again with its data.")
    return kinds


def _schema(kinds: dict[_Path, Any]) -> Any:
    """None where Arrow cannot hold the records: lists, or a field that is now a value and now an object."""

    def fields(paths: list[_Path], depth: int) -> list[Any]:
        below: dict[str | int, list[_Path]] = {}
        for path in paths:
            below.setdefault(path[depth], []).append(path)
        return [
            pa.field(key, kinds[own[0]] if own == [own[0][: depth + 1]] else pa.struct(fields(own, depth + 1)))
            for key, own in below.items()
        ]

    with suppress(IndexError, TypeError, UnicodeError):
        return pa.schema(fields(list(kinds), 0))
    return None


def _by_arrow(block: bytes, schema: Any, kinds: dict[_Path, Any]) -> list[Texts] | None:
    if schema is None or not block.startswith(b"{"):
        return None
    with suppress(pa.ArrowException, KeyError):
        table = pyarrow.json.read_json(
            pa.BufferReader(block),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(block) + 1),
            pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore"),
        )
        if table.num_rows == block.count(b"\n") + 1:
            table = typed.flattened(table)
            return [typed.cells_of(table.column(_name(path)).combine_chunks()) for path in kinds]
    return None


def _by_line(block: bytes, kinds: dict[_Path, Any], broken: list[bytes]) -> list[Texts]:
    rows = []
    for line in block.split(b"\n"):
        if (record := parsed(line)) is None and line.strip() not in (b"", b"null"):
            broken.append(line[:1])
        rows.append(dict(_leaves(record)))
    return [texts([_cell(row.get(path, "")) for row in rows]) for path in kinds]


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value.strip().encode(errors="replace").decode()
    return json.dumps(value).removesuffix(".0")


def _numbers(cells: Texts, kind: Any) -> Floats | None:
    if typed.is_number(kind):
        with suppress(pa.ArrowInvalid):
            return typed.numbers_of(pc.if_else(pc.equal(cells, ""), None, cells))
    return None
