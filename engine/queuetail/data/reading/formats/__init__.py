"""From a file's bytes to a grid of cells, one format a module. The content tells the format, and never the name."""

import re

from queuetail.data.reading.formats import access_log, decoding, delimited, parquet, records, workbook
from queuetail.data.reading.grid import Grid
from queuetail.data.reading.options import Options

_REMARKS = re.compile(r"(?:(?:#|//|```).*\n){1,100}")


def read_grid(data: bytes, options: Options, notes: list[str]) -> Grid:
    if workbook.is_workbook(data):
        return workbook.read(data, options, notes)
    if options.sheet:
        notes.append("The file is no workbook, so it has no sheets.")
    if parquet.is_parquet(data):
        return parquet.read(data, notes)
    if records.is_json(data) and not options.encoding:
        return records.read(data, options, notes)
    text = decoding.decode(data, options, notes)
    below = found.end() if (found := _REMARKS.match(text)) else 0
    if records.is_json(text[below : below + 200].encode(errors="replace")):
        return records.read(text[below:].removesuffix("```").encode(errors="replace"), options, notes)
    if not options.separator and access_log.is_access_log(text):
        return access_log.read(text, notes)
    return delimited.split(text, options, notes)
