"""Values that have a type in their file, as cells. Numbers are kept beside their text, so no locale confuses them."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetail.compiled import Floats
from queuetail.data.reading.cells.column import Texts


def written(numbers: Floats, others: Texts | str = "") -> Texts:
    """Whole numbers in full, and not as 1.7e+12; `others` where there is no number."""
    whole = (np.abs(numbers) < 2.0**62) & (numbers == np.floor(numbers))
    text = pc.cast(pa.array(np.where(whole, numbers, 0).astype(np.int64)), pa.string())
    if not (whole | np.isnan(numbers)).all():
        text = pc.if_else(whole, text, pc.cast(pa.array(numbers), pa.string()))
    return pc.if_else(np.isnan(numbers), others, text)


def is_number(kind: Any) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))


def numbers_of(array: Any) -> Floats:
    return np.asarray(pc.cast(array, pa.float64(), safe=False).to_numpy(zero_copy_only=False), dtype=float)


def cells_of(array: Any) -> Texts:
    """An Arrow array of any flat type."""
    if pa.types.is_floating(array.type):
        return written(numbers_of(array))
    if pa.types.is_duration(array.type):
        return pc.binary_join_element_wise(
            pc.cast(pc.cast(array, pa.int64()), pa.string()), array.type.unit, ""
        ).fill_null("")
    if pa.types.is_timestamp(array.type) and array.type.tz in ("UTC", "+00:00"):  # with a zone, it is far slower
        array = array.cast(pa.timestamp(array.type.unit))
    text = pc.cast(array, pa.string())
    text.validate(full=True)
    return pc.utf8_trim_whitespace(text.fill_null(""))


def flattened(table: Any) -> Any:
    """Nested fields as columns with dotted names."""
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    return table
