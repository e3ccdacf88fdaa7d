"""Where a log comes from, what is refused, and the command."""

import bz2
import csv
import gzip
import io
import json
import lzma
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import queuetail as qt
from queuetail import cli, tables
from queuetail.data.reading import source
from queuetail.data.sample import sample_csv
from support import ROOT

TEXT = "t\n4\n9\n"
REAL = ROOT.parent / "shared" / "data"


def zipped(**files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_every_kind_of_source_gives_the_same_log(tmp_path):
    data = TEXT.encode()
    (path := tmp_path / "a log.DAT").write_bytes(data)
    packed = [pack(data) for pack in (gzip.compress, bz2.compress, lzma.compress)]
    for each in (TEXT, data, path, str(path), io.BytesIO(data), io.StringIO(TEXT), zipped(log=data), *packed):
        assert qt.read_log(each).to_frame().to_dict("list") == {"row": [2, 3], "duration": [4, 9]}


def test_a_file_over_the_limit_is_refused_packed_or_not(tmp_path, monkeypatch):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(100 * 2**20 + 1)
    with pytest.raises(qt.QueueError, match="limit of 100 MB"):
        qt.read_log(path)
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)
    large = b"1\n" * 2**20
    for each in (large, io.BytesIO(large), gzip.compress(large), zipped(log=large), zipped(mimetype="", a=large)):
        with pytest.raises(qt.QueueError, match="limit of 1 MB"):
            qt.read_log(each)


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(saved := io.BytesIO())
    with pytest.raises(qt.QueueError, match="1,048,576 rows and 16,384 columns"):
        qt.read_log(saved.getvalue())


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (b"", {}, "is empty"),
        ("no-such-file.csv", {}, "cannot be opened"),
        (7, {}, "is not a log"),
        (b"%PDF-1.7\n1 0 obj", {}, "neither text nor a workbook"),
        (b'{"t": [1, 2', {}, "JSON is cut short"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", {}, "damaged"),
        (zipped(a="1", b="2"), {}, "holds 2 files"),
        ("id,time\n", {"duration": "time"}, "no rows below it"),
        ("who\nAnn\nBo\n", {}, "No column holds numbers"),
        ("id,time\n1,4\n", {"duration": "tme"}, 'Did you mean "time"'),
        ("t,t\n1,4\n", {"duration": "t"}, "by its letter"),
        ("a,b\n1,4\n", {"duration": "a", "end": "b"}, "Both a duration"),
        ("a,b\n1,4\n", {"start": "a"}, "needs an end"),
        ("a,b\n1,4\n2,6\n", {"start": "b", "end": "a"}, "Exchange"),
        ("a,b\n9:00:00,4\n", {"start": "a", "end": "b"}, "two of a kind"),
        ("2024-01-31 08:00\n2024-01-31 08:05\n", {}, "choose a start and an end"),
        ("id,t\n1,4,5\n2,6,25\n3,1,5\n", {"duration": "t"}, "Decimal commas without quotes"),
        ('who,t\nAnn,4\n"Bo,9\nCy,2\n', {}, "row 3 opens a cell"),
        ("-1\n-2\n", {}, "blank or negative"),
        ("a,t\n5,1\n5,2\n", {"duration": "t", "arrival": "a"}, "fewer than two different"),
        (TEXT, {"colour": "red"}, "no option"),
        (TEXT, {"clock": "ss"}, "mm:ss, hh:mm"),
        (TEXT, {"encoding": "rot13"}, "no encoding"),
        (TEXT, {"header": 9}, "the last row is 3"),
    ],
)
def test_a_refusal_names_its_cause(log, options, message):
    with pytest.raises(qt.QueueError, match=message):
        qt.read_log(log, **options)


PIECES = [*'017,,;;\t\n\n\n "-.:/é', "12:30", "2024-01-31", "1,234", "5s", "PM", "Total", "1e999", "1700000000"]


@settings(max_examples=120)
@given(
    st.lists(st.sampled_from(PIECES), max_size=30),
    st.sampled_from([{}, {"duration": "A"}, {"start": "A", "end": "B"}, {"duration": "B", "arrival": "A"}]),
)
def test_any_text_is_read_or_refused(pieces, options):
    with suppress(qt.QueueError):
        log = qt.read_log("".join(pieces).encode(), **options)
        assert log.n > 0
        assert log.durations.min() >= 0


def test_skipped_text_is_no_formula_in_a_csv():
    log = qt.read_log("t\n4\n=HYPERLINK(1)\n9\n")
    assert tables.to_csv(log.skipped_columns()) == "row,reason,text\n3,unreadable,'=HYPERLINK(1)\n"


def run(capsys, *words):
    status = cli.main(["data", *map(str, words)])
    return status, *capsys.readouterr()


def test_the_command_prints_a_table_csv_or_strict_json(tmp_path, capsys):
    (path := tmp_path / "log.csv").write_text("at,t (min)\n9:00:00,2\n9:10:00,\n9:20:00,4\n9:30:00,9\n")
    flags = (path, "--duration", "B", "--arrival", "at")
    found = json.loads(run(capsys, *flags, "--format", "json")[1], parse_constant=pytest.fail)
    assert [found[name] for name in ("n", "mean", "unit", "skipped")] == [3, 5, "min", 1]
    assert (found["scv"], found["arrival_rate"]) == pytest.approx((26 / 75, 0.1), rel=1e-12)
    assert found["skipped_rows"] == [{"row": 3, "reason": "blank", "text": ""}]
    assert [fit["aic"] for fit in found["fits"]] == sorted(fit["aic"] for fit in found["fits"])
    _, out, err = run(capsys, *flags, "--format", "csv")
    assert [row["law"] for row in csv.DictReader(io.StringIO(out))] == [fit["law"] for fit in found["fits"]]
    assert "Skipped 1 blank: row 3." in err
    assert "Skipped 1 blank: row 3." in run(capsys, *flags)[1]


def test_the_command_refuses_with_the_flag_that_settles_it(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"02:30\n")))
    status, out, err = run(capsys, "-")
    assert (status, out) == (2, "")
    assert "--clock mm:ss" in err


def test_the_sample_says_that_it_is_synthetic():
    assert sample_csv().startswith("Synthetic sample")


@pytest.mark.skipif(
    not REAL.is_dir(), reason="The real logs have no licence to be copied, and are not beside this clone."
)
def test_real_logs_give_their_known_answers():
    for case in json.loads((REAL / "index.json").read_text()):
        flags = case["arguments"]
        log = qt.read_log(Path(REAL, case["file"]), **{k[2:]: v for k, v in zip(flags[::2], flags[1::2], strict=True)})
        assert (log.n, log.mean, log.scv) == pytest.approx((case["n"], case["mean"], case["scv"]), rel=1e-12)
        assert log.unit == (case["unit"] if flags else "")  # bare numbers without a header name no unit


def test_rows_keep_their_numbers_in_a_file_of_many_blocks():
    rows = [f'{"x" * 200},"a,b",{i % 9 + 1}' for i in range(30_000)]
    rows[29_000] += ",one too many"
    for long in ("", "y" * 9_000_000):
        log = qt.read_log("\n".join(["note,more,t", *rows, f"z{long},c,7"]), duration="t")
        assert (log.n, log.describe_skipped()) == (30_000, ["1 unreadable: row 29002"])
