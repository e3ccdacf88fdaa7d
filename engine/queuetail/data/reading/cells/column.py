"""A column of cells, and its cells grouped by shape.

A shape is a cell with every digit turned to 0. A million cells have a few dozen shapes, so each shape is parsed once,
in Python, and the digits at the places found are then read for all its cells together.
"""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetail.compiled import Bools, Floats, Ints
from queuetail.errors import quote

Texts = Any  # a pyarrow array of strings, without nulls
Span = tuple[int, int]

_LONGEST_SHAPE = 64
_MOST_SHAPES = 20_000  # more are prose, not times; the rarest go unread
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_MARKS = {0x2212: "-", 0x066B: ".", 0x200E: None, 0x200F: None, 0x200B: None}


def texts(cells: list[str]) -> Texts:
    return pa.array(cells, pa.string())


def flags(array: Any) -> Bools:
    return np.asarray(array.to_numpy(zero_copy_only=False), dtype=bool)


def matches(cells: Texts, pattern: str) -> Bools:
    return flags(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # "" without a header
    letter: str
    text: Texts
    rows: Ints  # as a spreadsheet numbers them
    numbers: Floats | None = None  # the file's own numbers, which no locale can confuse; NaN for other cells
    hint: str = ""  # what a row of units says

    def __len__(self) -> int:
        return len(self.text)

    @property
    def label(self) -> str:
        return f"column {quote(self.name)}" if self.name else f"column {self.letter}"

    def cite(self, where: Bools) -> str:
        """The first of the marked cells, for a message."""
        place = int(np.argmax(where))
        return f"{quote(self.text[place].as_py())} in row {self.rows[place]:,} of {self.label}"

    @classmethod
    def of(cls, *cells: str) -> "Column":
        """Values that the user typed, to be read as a file's cells are."""
        return cls("", "A", texts(list(cells)), np.arange(1, len(cells) + 1))

    def take(self, places: Ints) -> "Column":
        numbers = None if self.numbers is None else self.numbers[places]
        return replace(self, text=self.text.take(places), rows=self.rows[places], numbers=numbers)

    def head(self, most: int) -> "Column":
        return self.take(np.arange(min(most, len(self))))

    def codes(self) -> tuple[Ints, Texts]:
        """The place of each cell among the different ones, in the order in which those first occur."""
        encoded = self.text.dictionary_encode()
        return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary

    def without(self, rows: Bools) -> "Column":
        """With those rows emptied, so that they are no evidence of how the others are written."""
        if not rows.any():
            return self
        numbers = None if self.numbers is None else np.where(rows, np.nan, self.numbers)
        return replace(self, text=pc.if_else(rows, "", self.text), numbers=numbers)

    @cached_property
    def blank(self) -> Bools:
        return flags(pc.equal(self.text, ""))

    @cached_property
    def cells(self) -> Texts:
        """In lower case, with ASCII digits, signs and spaces."""
        if flags(pc.string_is_ascii(self.text)).all():
            return pc.ascii_lower(self.text)
        cells = pc.utf8_lower(pc.utf8_normalize(self.text, "NFKC"))
        if matches(cells, r".*([^\P{Nd}0-9]|[−٫\x{200b}-\x{200f}]).*").any():
            digits = {code: str(d) for code in range(0x660, 0x1C60) if (d := unicodedata.decimal(chr(code), -1)) >= 0}
            table = {**digits, **_MARKS}
            return texts([cell.translate(table) for cell in cells.to_pylist()])
        return cells

    def by_shape(self, where: Bools) -> Iterator["Shaped"]:
        places = np.flatnonzero(where)
        if not places.size:
            return
        cells = self.cells.take(places)  # a fresh array, whose buffers start at its first cell
        _, offsets, data = cells.buffers()
        raw = data.to_pybytes() if data else b""
        zeroed = pa.py_buffer(raw.translate(_DIGITS_TO_ZERO))
        shapes = pa.Array.from_buffers(cells.type, len(cells), [None, offsets, zeroed]).dictionary_encode()
        codes = shapes.indices.to_numpy()
        order, counts = np.argsort(codes, kind="stable"), np.bincount(codes)
        ends, starts = np.cumsum(counts), np.frombuffer(offsets, np.int32, len(cells))
        for code in np.argsort(-counts, kind="stable")[:_MOST_SHAPES].tolist():
            if len(shape := shapes.dictionary[code].as_py()) <= _LONGEST_SHAPE:
                members = order[ends[code] - counts[code] : ends[code]]
                yield Shaped(shape, places[members], raw, starts[members].astype(np.int64))


@dataclass(frozen=True)
class Shaped:
    """The cells of one shape."""

    shape: str
    places: Ints
    _bytes: bytes
    _starts: Ints

    def whole(self, span: Span | None) -> Floats:
        """The number that the digits in a span spell; 0 without a span."""
        value, data = np.zeros(self.places.size), np.frombuffer(self._bytes, np.uint8)
        for offset in self._offsets(span) if span else ():
            value *= 10
            value += data[offset:][self._starts] - ord("0")
        return value

    def fraction(self, span: Span | None) -> Floats:
        """The digits after a decimal mark."""
        return self.whole(span) / (10.0 ** (span[1] - span[0]) if span else 1.0)

    def _offsets(self, span: Span) -> range:
        first = len(self.shape[: span[0]].encode())
        return range(first, first + span[1] - span[0])
