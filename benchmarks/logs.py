"""Reading a million rows, and solving with the empirical law of 50,000 service times.

The files are made in memory from seeded lognormal times, and each reading is checked against those times. A time is the
median of three calls of `read_log` on the bytes. The empirical law is built and solved to j = 200 at a load of 0.8,
from 50,000 values that all differ.
"""

import io
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import queuetail as qt
from measure import Row, median_seconds, report
from queuetail.compiled import Floats

_ROWS = 1_000_000
_VALUES = 50_000
_READ_SECONDS, _SOLVE_SECONDS = 5.0, 1.0


def run() -> bool:
    rng = np.random.default_rng(1)
    seconds = rng.lognormal(4, 1, _ROWS).round()
    read = report(
        f"Reading {_ROWS:,} rows. Target: under 5 s.",
        ("file", "MB", "s"),
        (_read_row(name, data, options, seconds) for name, data, options in _files(seconds, rng)),
    )
    values = rng.lognormal(4, 1, _VALUES)
    solved = report(
        f"The empirical law of {_VALUES:,} values, built and solved. Target: under 1 s.",
        ("servers", "method", "s"),
        (_solve_row(values, servers) for servers in (1, 3, 20)),
    )
    return read and solved


def _files(seconds: Floats, rng: np.random.Generator) -> Iterator[tuple[str, bytes, dict[str, Any]]]:
    def text(header: str, *columns: list[str]) -> bytes:
        return "\r\n".join([header, *map(";".join, zip(*columns, strict=True))]).encode()

    whole, ends = seconds.astype(int).tolist(), {"start": "start", "end": "end"}
    yield "durations", text("t", list(map(str, whole))), {}
    yield "durations with decimal commas", text("t", [f"{t},0" for t in whole]), {}
    yield "durations like 1m 5s", text("t", [f"{t // 60}m {t % 60}s" for t in whole]), {}
    starts = 1_700_000_000 + np.cumsum(rng.exponential(30, _ROWS)).astype(int)
    moments = (starts - 20, starts, starts + seconds.astype(int))
    yield "start and end, Unix time", text("start;end", *(m.astype(str).tolist() for m in moments[1:])), ends
    iso = [m.astype("datetime64[s]").astype(str).tolist() for m in moments]
    yield "arrival, start and end, ISO 8601", text("arrival;start;end", *iso), ends | {"arrival": "arrival"}
    american = (pd.to_datetime(m, unit="s").strftime("%m/%d/%Y %I:%M:%S %p").tolist() for m in moments[1:])
    yield "start and end, like 01/31/2024 02:30:00 PM", text("start;end", *american), ends
    frame = pd.DataFrame({"time": iso[0], "seconds": whole})
    named = {"duration": "seconds", "arrival": "time"}
    yield "arrival and duration, JSON Lines", frame.to_json(orient="records", lines=True).encode(), named
    yield "the same, a JSON array", frame.to_json(orient="records").encode(), named
    yield "the same, Parquet", frame.astype({"time": "datetime64[s]"}).to_parquet(), named
    lines = (
        f"{i} {start} 0 {length} 1 -1" for i, (start, length) in enumerate(zip(starts.tolist(), whole, strict=True))
    )
    yield (
        "columns between spaces",
        "\n".join(["; jobs", *lines]).encode(),
        {"duration": "4", "arrival": "2", "unit": "s"},
    )
    clocks = pd.to_datetime(starts, unit="s").strftime("%d/%b/%Y:%H:%M:%S")
    lines = (
        f'10.0.0.1 - - [{at} +0000] "GET /a HTTP/1.1" 200 512 "-" "curl" {t}.000'
        for at, t in zip(clocks, whole, strict=True)
    )
    yield "a web server's log", "\n".join(lines).encode(), {"guess": True}
    yield "durations, xlsx", _workbook(whole), {}


def _workbook(values: list[int]) -> bytes:
    """The least that an xlsx file needs: a library takes a minute to write a million rows."""
    rows = "".join(f'<row r="{r}"><c r="A{r}"><v>{value}</v></c></row>' for r, value in enumerate(values, 1))
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="r1" Type="{}" Target="{}"/></Relationships>'.format
    parts = {
        "_rels/.rels": link(f"{kinds}/officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": link(f"{kinds}/worksheet", "worksheets/sheet1.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{kinds}"><sheets><sheet name="log" r:id="r1"/></sheets></workbook>',
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _read_row(name: str, data: bytes, options: dict[str, Any], seconds: Floats) -> Row:
    read = partial(qt.read_log, data, **options)
    right, (taken,) = np.array_equal(read().durations, seconds), median_seconds([read], repeats=3)
    return (name, f"{len(data) / 2**20:.0f}", f"{taken:.2f}" if right else "misread"), right and taken < _READ_SECONDS


def _solve_row(values: Floats, servers: int) -> Row:
    def solve() -> qt.Solution:
        return qt.solve(qt.Queue(0.8 * servers / values.mean(), qt.Discrete(values=values), servers))

    (taken,) = median_seconds([solve], repeats=3)
    return (str(servers), solve().method, f"{taken:.2f}"), taken < _SOLVE_SECONDS
