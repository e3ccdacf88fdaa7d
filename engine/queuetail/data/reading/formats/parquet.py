"""Parquet. Its sizes are checked before anything is unpacked, and again as it is."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetail.data.reading.formats import typed
from queuetail.data.reading.grid import MAX_NESTING, Grid, check_extent, too_nested
from queuetail.data.reading.source import check_size
from queuetail.errors import QueueError, quote

_UNPACKED = "Unpacked, the file"


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\x00" in data[:200])


def read(data: bytes, notes: list[str]) -> Grid:
    try:
        table = _table(data, notes)
        arrays = [pa.concat_arrays([_plain(chunk) for chunk in column.chunks]) for column in table.columns]
        numbers = [typed.numbers_of(array) if typed.is_number(array.type) else None for array in arrays]
        return Grid([typed.cells_of(array) for array in arrays], numbers, names=table.column_names)
    except (pa.ArrowException, OSError, UnicodeError, OverflowError):
        raise QueueError(
            "The Parquet file cannot be read: it is damaged, cut short or encrypted. Save it again."
        ) from None


def _table(data: bytes, notes: list[str]) -> Any:
    from pyarrow.parquet import ParquetFile

    about = ParquetFile(pa.BufferReader(data)).metadata
    check_extent(about.num_rows, about.num_columns)
    leaves = {index: about.schema.column(index) for index in range(about.num_columns)}
    if any(leaf.max_definition_level > MAX_NESTING for leaf in leaves.values()):
        raise too_nested()
    if unread := {i: leaf for i, leaf in leaves.items() if leaf.max_repetition_level or _is_binary(leaf)}:
        notes.append(f"Columns of lists or of bytes are not read, such as {quote(next(iter(unread.values())).path)}.")
    flat = [index for index in leaves if index not in unread]
    if not flat or not about.num_rows:
        raise QueueError("The Parquet file has no row with plain values. Export it again with its data.")
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    check_size(sum(group.column(i).total_uncompressed_size for group in groups for i in flat), _UNPACKED)
    # A long text that is stored once may stand in every row.
    file = ParquetFile(pa.BufferReader(data), read_dictionary=[leaves[i].path for i in flat])
    table = typed.flattened(file.read([leaves[i].path for i in flat], use_threads=False))
    check_size(sum(_text_bytes(chunk) for column in table.columns for chunk in column.chunks), _UNPACKED)
    return table


def _is_binary(leaf: Any) -> bool:
    return bool(leaf.physical_type.endswith("BYTE_ARRAY") and leaf.logical_type.type not in ("STRING", "DECIMAL"))


def _text_bytes(array: Any) -> int:
    if not pa.types.is_dictionary(array.type) or not pa.types.is_string(array.type.value_type):
        return 0
    lengths = pc.binary_length(array.dictionary).take(array.indices).fill_null(0)
    return int(lengths.to_numpy().sum(dtype=np.int64))


def _plain(array: Any) -> Any:
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
