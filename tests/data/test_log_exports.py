"""What spreadsheets and reporting programs add to a log. Every file here is made up."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

import queuetail as qt
from queuetail.data.reading import Ambiguous

TIMES = [10, 20, 7, 36, 14, 9]


@pytest.mark.parametrize(
    "layout",
    [
        "{a}Ann Total,37\n{b}Bob Total,59\nGrand Total,96\n",
        "{a}Ann Ergebnis,37\n{b}Bob Ergebnis,59\nGesamtergebnis,96\n",
        "{a}田中 集計,37\n{b}佐藤 集計,59\n総計,96\n",
        "{a}Total for Ann,37\n{b}Total for Bob,59\n",
        "{a}Ann Average,12.3333\n{b}Bob Average,19.6667\n",
        "Ann total,37\n{a}Bob total,59\n{b}",
        "{a},37\n{b},59\n,96\n",
        "{a}{b},16\n",
        "{a}{b}\n,96\n,16\n,36\n",
        ",96\n{a}{b}",
    ],
)
def test_subtotals_and_unlabelled_statistics_are_no_customers(layout):
    text = "agent,t\n" + layout.format(a="Ann,10\nAnn,20\nAnn,7\n", b="Bob,36\nBob,14\nBob,9\n")
    log = qt.read_log(text, duration="t")
    assert log.durations.tolist() == TIMES
    assert {row.reason for row in log.skipped_rows if row.text} == {"totals"}


def test_rows_that_only_look_like_subtotals_are_kept():
    rng = np.random.default_rng(1)
    for _ in range(20):
        times = rng.integers(1, 5, 200)
        labels = rng.choice(["", "hip", "Total knee"], times.size)
        rows = "".join(f"{label},{time}\n" for label, time in zip(labels, times, strict=True))
        assert qt.read_log(f"what,t\n{rows}hip,1\n", duration="t").n == 201


@pytest.mark.parametrize(
    ("cells", "expected", "skipped"),
    [
        ("t\n:01:05\n:00:05\n1:00:00", [65, 5, 3600], 0),
        ("t\n:45\n2:10", [45, 130], 0),
        ('t\n="00:01:05"\n="00:00:05"', [65, 5], 0),
        ("t\n1\nNA\nN/A\n-\nnull\n#NV\n#Н/Д\n4", [1, 4], 6),
        ("t\n1\n2\nNA\n3", [1, 2, 3], 1),
        ("12x\n1\n5\n3", [1, 5, 3], 1),
        ("2024 calls\n1\n5\n3", [1, 5, 3], 0),
    ],
)
def test_cells_as_reports_write_them(cells, expected, skipped):
    log = qt.read_log(cells)
    assert (log.durations.tolist(), log.skipped) == (expected, skipped)


def test_a_name_needs_no_unit():
    assert qt.read_log("Nr;Dauer [s];;\n7;1.234,5;;\n3;2,5;;\n", duration="dauer").durations.tolist() == [1234.5, 2.5]


@pytest.mark.parametrize("rows", ["830,845\n850,905\n", "8.30,8.45\n8.50,9.05\n"])
def test_a_few_times_without_a_colon_are_asked_about(rows):
    with pytest.raises(Ambiguous, match="without its colon"):
        qt.read_log(f"a,b\n{rows}", start="a", end="b")


def ods():
    cell = '<table:table-cell office:value-type="{}" office:{}="{}"/>'.format
    rows = [[cell("string", "string-value", name) for name in ("start", "end", "Dauer (min)")]]
    for *clocks, minutes in (("PT09H00M00S", "PT09H01M30S", 1.5), ("PT23H59M00S", "PT00H01M15S", 2.25)):
        rows.append([*(cell("time", "time-value", clock) for clock in clocks), cell("float", "value", minutes)])
    rest = '<table:table-cell table:number-columns-repeated="1021"/>'
    body = "".join(f"<table:table-row>{''.join(row)}{rest}</table:table-row>" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048573">{rest}</table:table-row>'
    sheet = f'<office:spreadsheet><table:table table:name="Log">{body}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:document-content>{sheet}</office:document-content>")
    return packed.getvalue()


@pytest.mark.parametrize("book", [ods(), Path(__file__).with_name("made_up_log.xls")], ids=["ods", "xls"])
def test_other_workbooks(book):
    assert qt.read_log(book, start="start", end="end").durations.tolist() == [90, 135]
    assert qt.read_log(book, duration="C").durations.tolist() == [1.5, 2.25]
