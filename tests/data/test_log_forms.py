"""Logs as people save them. Every file here is made up, and its right answer is worked out by hand."""

import io
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail.data.reading import Ambiguous, proposal
from queuetail.data.reading.options import Options
from queuetail.data.reading.table import read_table


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def assert_reads(source, expected, unit=None, /, **options):
    log = qt.read_log(source, **options)
    assert_allclose(log.durations, expected, rtol=1e-12)
    assert unit is None or log.unit == unit
    return log


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("40\n35\n0\n", [40, 35, 0]),
        ("time\r\n4.5\r\n1e2\r\n.5", [4.5, 100, 0.5]),
        ("Dauer\r12,5\r7\r", [12.5, 7]),
        ("12,5\n13,75\n3,1\n", [12.5, 13.75, 3.1]),
        ('"12,5"\n"1.013,7"\n', [12.5, 1013.7]),
        ("1,234.5\n987\n2,000\n", [1234.5, 987, 2000]),
        ("1.234,5\n987\n2.000\n", [1234.5, 987, 2000]),
        ("1\u00a0234,5\n1\u202f000\n7", [1234.5, 1000, 7]),
        ("1'234.5\n1,23,456.5\n", [1234.5, 123456.5]),
        ("0,125\n1,250\n", [0.125, 1.25]),
        ("1.250\n12.125\n", [1.25, 12.125]),
        ("１２\n١٢٫٥\n", [12, 12.5]),
        ("1.5, 2, 7", [1.5, 2, 7]),
        ("[3,4,5]", [3, 4, 5]),
        ("3 4 5.5", [3, 4, 5.5]),
        ("42", [42]),
        ("```\nt\n1\n5\n```\n", [1, 5]),
        ("Branch report\n\nService time\n4\n9\n", [4, 9]),
        ("id,t\n1,4\n2,9\n3,5\n", [4, 9, 5]),
        (",0\n0,4.5\n1,9.5\n2,3\n", [4.5, 9.5, 3]),
        ("who;t\nAnn;4,5\nMax;9\n", [4.5, 9]),
        ("sep=;\nwho;t\nAnn;4\nBo;9\n", [4, 9]),
        ("| who | t |\n|---|---|\n| Ann | 4 |\n| Bo | 9 |\n", [4, 9]),
        ("who   service time\nAnn Lee   4\nBo        9\n", [4, 9]),
        ("who t\nAnn 4\nBo 9\n", [4, 9]),
        ('who, t\n"Lee, Ann", 4\n"two\nlines", "9"\n', [4, 9]),
        ('who\tt\n"Ann\t4\nBo\t9\nCy\t2\n', [4, 9, 2]),
        ("Exported,2024-01-31\nRows,2\n\nwho,t\nAnn,4\nBo,9\nCy,2\n", [4, 9, 2]),
    ],
)
def test_a_lone_column_of_numbers_needs_no_choice(text, expected):
    assert assert_reads(text, expected, "").skipped == 0


@pytest.mark.parametrize(
    ("cell", "seconds"),
    {
        "1:05:30": 3930,
        "07.01.14": 25274,
        "0:00:01.250": 1.25,
        "0:00:01,5": 1.5,
        "100:00:00": 360_000,
        "02:30.5": 150.5,
        "2:30 h": 9000,
        "2:30 min": 150,
        "1 day, 2:00:00": 93_600,
        "0 days 00:01:05": 65,
        "1.02:00:00": 93_600,
        "1-02:00:00": 93_600,
        "1m 5s": 65,
        "337ms": 0.337,
        "1.234s": 1.234,
        "1h2m3.5s": 3723.5,
        "1d 2h": 93_600,
        "1h30": 5400,
        "1,5 Min.": 90,
        "2 hours and 5 minutes": 7500,
        "250µs": 0.00025,
        "PT1M5S": 65,
        "P1DT1H": 90_000,
        "1'30\"": 90,
        "3 menit 2 detik": 182,
        "2 мин 5 сек": 125,
        "1分30秒": 90,
    }.items(),
)
def test_a_duration_with_its_unit_is_in_seconds(cell, seconds):
    assert_reads(f"n\tt\n1\t{cell}\n2\t0\n3\t5 s\n", [seconds, 0, 5], "s", duration="t")
    assert_reads(f"{cell}\n{cell}\n", [seconds, seconds], "s")


@pytest.mark.parametrize(
    ("start", "end", "seconds"),
    [
        ("12:00:15", "12:01:11", 56),
        ("07.01.14", "07.02.09", 55),
        ("8:05", "8:17", 720),
        ("11:50 AM", "2:30 PM", 9600),
        ("11:59:30 p.m.", "12:00:10 a.m.", 40),
        ("9am", "9.30am", 1800),
        ("9h05", "9h20", 900),
        ("下午1:05:00", "下午1:06:00", 60),
        ("23:58:00", "00:03:00", 300),
        ("12:58:00", "1:03:00", 300),
        ("23:58:00", "24:03:00", 300),
        ("2024-02-28 23:00:00", "2024-03-01T00:00:00.25", 90_000.25),
        ("2024-03-31T01:59:00+01:00", "2024-03-31T03:01:00+0200", 120),
        ("2024-03-31 01:59:00 CET", "2024-03-31 01:01:00Z", 120),
        ("2024-01-31 23:59:00", "00:01:00", 120),
        ("31/01/2024 23:59", "01/02/2024 00:01", 120),
        ("1/31/24 11:59 PM", "2/1/24 12:01 AM", 120),
        ("01.02.2024 23.59.00", "02.02.2024 00.01.00", 120),
        ("01/02/2024 08:00", "01/02/2024 08:02", 120),
        ("31 Jan 2024 23:59", "1. Februar 2024 00:01", 120),
        ("Wednesday, January 31, 2024 at 11:59 PM", "Thu Feb  1 00:01:00 UTC 2024", 120),
        ("[31/Jan/2024:23:59:00 +0000]", "01-Feb-24 00:01", 120),
        ("2024年1月31日 23:59", "2024/2/1 0:01", 120),
        ("20240131235900", "20240201T000100Z", 120),
        ("2024-01-30", "2024-02-02", 259_200),
        ("1700000000", "1700000065.5", 65.5),
        ("1700000000123", "1700000000460", 0.337),
        ("1700000000000000000", "1700000002000000000", 2),
        ("45322.9993055556", "45323.0006944444", 120),
    ],
)
def test_a_service_is_the_time_from_its_start_to_its_end(start, end, seconds):
    assert_reads(f"from;to\n{start};{end}\n{start};{end}\n", [seconds] * 2, "s", start="FROM", end="b")


def test_plain_starts_and_ends_keep_their_unit():
    log = assert_reads("start (min),end (min)\n0.1,1.3\n1.3,4\n", [1.2, 2.7], "min", start="a", end="b")
    assert log.durations.tolist() == [1.2, 2.7]


def test_each_time_of_day_takes_its_own_date():
    text = "in date,in time,out date,out time\n2024-01-01,08:00:00,2024-01-03,09:00:00\n"
    assert_reads(text, [49 * 3600], start="in time", end="out time")
    dotted = "date,t,at\n07.01.14,1m,23:00:00\n09.01.14,1m,23:00:00\n"
    assert qt.read_log(dotted, duration="t", arrival="at").arrival_rate == 1 / (48 * 3600)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "Durée"),
        ("utf-16", "服务时间"),
        ("utf-16-le", "Durée"),
        ("utf-16-be", "Durée"),
        ("utf-32", "Durée"),
        ("cp1252", "Größe"),
        ("cp1250", "Długość"),
        ("cp1251", "Длительность"),
        ("cp1253", "Διάρκεια"),
        ("cp932", "所要時間"),
        ("gbk", "服务时间"),
        ("mac_roman", "Durée"),
    ],
)
def test_a_header_is_found_in_any_encoding_and_letter_case(encoding, name):
    assert_reads(f"x;{name}\n7;1,5\n3;2\n".encode(encoding), [1.5, 2], duration=name.upper())


@pytest.mark.parametrize(
    ("header", "unit"),
    {
        "Serv_time_sec": "s",
        "Dauer (Min.)": "min",
        "latencyMs": "ms",
        "Время, мин": "min",
        "hours parked": "h",
        "stay [d]": "d",
        "min_wait": "",
        "time of day": "",
        "calls per hour": "",
        "t\n(min)": "min",
    }.items(),
)
def test_the_unit_comes_from_the_header(header, unit):
    assert_reads(f"{header}\n4\n9\n", [4, 9], unit)


def test_the_unit_comes_from_the_stamps_beside_the_numbers_or_from_the_user():
    rows = "".join(f"2024-01-0{d} 08:00:00,2024-01-0{d} {8 + d}:30:00,{d}.5,{7 * d % 5}\n" for d in range(1, 7))
    assert qt.read_log("a1,a2,stay,cost\n" + rows, duration="stay").unit == "h"
    assert qt.read_log("a1,a2,stay,cost\n" + rows, duration="cost").unit == ""
    assert qt.read_log("timeStamp,elapsed,label\n1700000000123,85,home\n", duration="elapsed").unit == "ms"
    assert_reads("4\n9\n", [4, 9], "min", unit="minutes")
    assert_reads("0:01:30\n0:03:00\n", [1.5, 3], "min", unit="min")


@pytest.mark.parametrize(
    ("text", "columns", "option", "answers"),
    [
        ("02:30\n01:00\n", {}, "clock", {"mm:ss": [150, 60], "hh:mm": [9000, 3600]}),
        ("t\n1,234\n987\n", {}, "decimal", {"point": [1234, 987], "comma": [1.234, 987]}),
        ("1,234\n2,500\n", {}, "decimal", {"point": [1234, 2500], "comma": [1.234, 2.5]}),
        ("1.234\n987\n", {}, "decimal", {"point": [1.234, 987], "comma": [1234, 987]}),
        ("t\n1,234 ms\n5 ms\n", {}, "decimal", {"point": [1.234, 0.005], "comma": [0.001234, 0.005]}),
        ("5\n1m 30s\n", {}, "unit", {"s": [5, 90], "min": [5, 1.5]}),
        ("1,5\n2,7\n3,2\n", {}, "separator", {"comma": [5, 7, 2], "none": [1.5, 2.7, 3.2]}),
        ("a,b\n01/01/2023,02/01/2023\n", "ab", "dates", {"day-first": [86_400], "month-first": [31 * 86_400]}),
        ("a,b\n07.01.14,08.01.14\n", "ab", "stamps", {"clock": [3600], "dates": [86_400]}),
        ("a,b\n0855,0905\n", "ab", "stamps", {"clock": [600], "plain": [50]}),
        ("a,b\n830,845\n850,905\n910,930\n", "ab", "stamps", {"clock": [900, 900, 1200], "plain": [15, 55, 20]}),
        ("".join(f"2.{s:02}\n" for s in range(0, 60, 3)), {}, "clock", {"mm:ss": range(120, 180, 3)}),
        ("a,b\n08.55,09.05\n", "ab", "stamps", {"clock": [600], "plain": [0.5]}),
        ("a,b\n45000.25,45000.5\n", "ab", "stamps", {"serial": [21_600], "plain": [0.25]}),
        ("a,b\n41:10,42:00\n43:00,44:00\n", "ab", "clock", {"mm:ss": [50, 60], "hh:mm": [3000, 3600]}),
    ],
)
def test_what_is_ambiguous_is_asked_and_each_answer_settles_it(text, columns, option, answers):
    columns = dict(zip(("start", "end"), columns, strict=False))
    with pytest.raises(Ambiguous, match=f"--{option} ") as raised:
        qt.read_log(text, **columns)
    assert set(answers) <= set(raised.value.choices)
    for answer, expected in answers.items():
        assert_reads(text, expected, **columns, **{option: answer})


@pytest.mark.parametrize(
    ("text", "expected", "said"),
    [
        ("t (mm:ss)\n02:30\n", [150], "as its header says"),
        ("t (hh:mm)\n02:30\n", [9000], "as its header says"),
        ("t (mm.ss)\n2.30\n0.05\n", [150, 5], "as its header says"),
        ("59:12\n1:05:30\n", [3552, 3930], "ends in seconds"),
        ("t;cost\n1,234;2,5\n7;1\n", [1.234, 7], "like the file's other numbers"),
    ],
)
def test_what_the_rest_of_the_file_settles_is_said(text, expected, said):
    assert said in " ".join(assert_reads(text, expected, duration="A").notes)


def test_bad_rows_are_listed_by_their_numbers_and_zeros_are_kept():
    text = "Report\n\nid,t\n1,4\n2,\n\n3,-2\n4,soon\n5,0\n6,1,5\n7,inf\n8,6\n9,2\n10,3\nTotal,15\nAverage,3\n,\n"
    log = assert_reads(text, [4, 0, 6, 2, 3], duration="t")
    assert log.rows.tolist() == [4, 9, 12, 13, 14]
    assert log.describe_skipped() == [
        "2 totals: rows 15 and 16",
        "2 blank: rows 5 and 6",
        "3 unreadable: rows 8, 10 and 11",
        "1 negative: row 7",
    ]
    assert log.skipped_rows[3] == (8, "unreadable", "soon")


def test_a_bad_first_row_is_not_taken_for_the_header():
    log = assert_reads("Report\nname,secs\nAnn,about 4\nBo,9\nCy,2\n", [9, 2], "s")
    assert log.describe_skipped() == ["1 unreadable: row 3"]


def test_impossible_moments_and_ends_before_their_starts_are_skipped():
    rows = ["2023-02-29 08:00,2023-03-01 08:00", "2023-03-01 08:05,2023-03-01 08:04", "2023-03-01 8:61,2023-03-01 9:00"]
    log = assert_reads("\n".join(["a,b", *rows, *["2023-03-01 08:00,2023-03-01 08:01"] * 2]), [60, 60], start=1, end=2)
    assert [row.reason for row in log.skipped_rows] == ["unreadable", "negative", "unreadable"]
    slip = assert_reads("a,b\n14:05:00,14:04:50\n14:06:00,14:06:30\n", [30], start="a", end="b")
    assert slip.describe_skipped() == ["1 negative: row 2"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4\n9\n2\n7\n3\n25\n", [4, 9, 2, 7, 3]),
        ("1\n2\n3\n", [1, 2, 3]),
        ("who,t\nAnn,4\nBo,9\n,13\n", [4, 9]),
        ("who,t\nAnn,4\nBo,9\nSubtotal,13\nCy,1\nDi,2\nEd,2\nИтого:,18\n", [4, 9, 1, 2, 2]),
        ("what,t\nhip,4\nhand,3\nTotal knee,9\n", [4, 3, 9]),
        ("who,t\nAnn,4\nBo,3\nMax,9\n", [4, 3, 9]),
    ],
)
def test_totals_are_told_from_customers(text, expected):
    assert_reads(text, expected)


def test_workbook_cells_keep_their_types():
    rows = [
        [None, "Pump 2"],
        [],
        [None, "in", "out", "length", "cost"],
        [None, time(8, 0, 27), time(8, 1, 11), timedelta(hours=26, seconds=1), 1.234],
        [None, time(23, 59), time(0, 1), time(0, 1, 5), 987],
        [None, datetime(1900, 1, 1, 0, 5), "24:06:00", "1m 5s", "2,5"],
    ]
    data = workbook(Notes=[["Collected in March"]], Log=rows)
    assert assert_reads(data, [44, 120, 60], "s", start="in", end="C").rows.tolist() == [4, 5, 6]
    assert_reads(data, [93_601, 65, 65], "s", duration="length", sheet="log")
    assert_reads(data, [1.234, 987, 2.5], "", duration="cost", sheet=2)


def test_two_sheets_with_tables_are_asked_about():
    data = workbook(May=[["t"], [1], [2]], June=[["t"], [3], [4]])
    with pytest.raises(Ambiguous, match='--sheet "May" or "June"'):
        qt.read_log(data)
    assert_reads(data, [3, 4], sheet="June")


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("id,x,y,z", "{i},12:0{i}:15,12:0{i}:11,12:0{i}:50", {"arrival": "y", "start": "x", "end": "z"}),
        ("Ankunft,Wartezeit,Dauer", "9:0{i}:00,7,{i}5", {"arrival": "Ankunft", "duration": "Dauer"}),
        ("timeStamp,elapsed,Latency", "170000000{i}000,{i}7,5", {"arrival": "timeStamp", "duration": "elapsed"}),
        ("no,start,end", "{i},{i}.5,{i}.75", {"start": "start", "end": "end"}),
    ],
)
def test_columns_are_proposed_and_never_just_used(header, row, expected):
    text = "\n".join([header, *(row.format(i=i) for i in range(1, 6))])
    assert {role: column.name for role, column in proposal.propose(read_table(text, Options())).items()} == expected
    with pytest.raises(qt.QueueError, match="perhaps --"):
        qt.read_log(text)


@settings(max_examples=25)
@given(
    st.lists(st.integers(0, 10**8), min_size=1, max_size=5),
    st.sampled_from(["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H.%M.%S", "%d %b %y %I:%M:%S %p", "%A, %B %d, %Y %H:%M:%S"]),
)
def test_any_moment_that_python_writes_is_read_back(offsets, form):
    first = datetime(2021, 1, 13)
    rows = [f"{first:{form}}\t{first + timedelta(seconds=offset):{form}}" for offset in offsets]
    assert_reads("\n".join(["a\tb", *rows]), np.array(offsets), start="a", end="b")
