"""Logs that are more than a column of services: summaries, mixed rows, events, waits, and other formats."""

import io
import json
import math
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import queuetail as qt
from queuetail import cli
from queuetail.data.reading import Ambiguous
from support import ROOT

LOGS = Path(__file__).parent / "logs"
CASES = json.loads((LOGS / "index.json").read_text())
CALLS = ROOT.parent / "shared" / "data" / "technion_calls_october.csv"
MONDAY = datetime(2024, 3, 11)


def text(header, rows, mark=","):
    return "\n".join([header, *(mark.join(map(str, row)) for row in rows)]) + "\n"


def clock(seconds, form="%H:%M:%S"):
    return (MONDAY + timedelta(seconds=int(seconds))).strftime(form)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["what"][:40])
def test_each_kind_of_log_gives_its_known_values(case, capsys):
    assert cli.main(["data", str(LOGS / case["file"]), *case["arguments"], "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    for name in case.keys() & found.keys():
        assert found[name] == pytest.approx(case[name], rel=0.03 if name == "arrival_rate" else 1e-6), name
    assert case.get("mentions", "") in " ".join(found["notes"])


@pytest.mark.parametrize("name", ["events.csv", "hang_ups.csv", "requests.jsonl", "trips.parquet", "workload.swf"])
def test_a_guess_finds_the_same_services(name):
    case, log = next(case for case in CASES if case["file"] == name), qt.read_log(LOGS / name, guess=True)
    assert (log.n, log.mean) == pytest.approx((case["n"], case["mean"]), rel=1e-6)
    assert any(note.startswith("These were guessed") for note in log.notes)


@pytest.mark.parametrize(
    "header", ["Minuten;Anzahl", "durée (min);effectif", "Tiempo de servicio;Frecuencia", "所要時間;度数", "x;f"]
)
def test_a_frequency_table_is_never_taken_for_customers(header):
    table = text(header, zip(range(1, 7), (10, 40, 25, 15, 7, 3), strict=True), ";")
    with pytest.raises(Ambiguous, match="frequency table") as question:
        qt.read_log(table, duration="A")
    assert question.value.option == "count"
    log = qt.read_log(table, duration="A", count="B")
    assert (log.n, log.mean, log.scv) == pytest.approx((100, 2.78, (9.18 - 2.78**2) / 2.78**2))


def test_classes_are_taken_at_their_middles():
    log = qt.read_log("minutes,customers\n0-2,5\n2-4,10\n4-6,4\n6+,1\nTotal,20\n", guess=True)
    assert (log.n, log.mean, log.skipped) == pytest.approx((20, 3.1, 1))


@pytest.mark.parametrize(
    "header", ["Intervall;Anrufe;Ø Gesprächsdauer (s)", "Tranche;Appels reçus;DMT (s)", "Franja;Llamadas;TMO (s)"]
)
def test_an_interval_report_tells_the_mean_and_not_the_spread(header):
    rows = [("08:00-08:30", 10, 100), ("08:30-09:00", 30, 200), ("09:00-09:30", 0, ""), ("09:30-10:00", 20, 150)]
    report = text(header, rows, ";")
    with pytest.raises(Ambiguous, match="interval report"):
        qt.read_log(report, duration="C", arrival="A")
    log = qt.read_log(report, guess=True)
    assert (log.n, log.mean, log.arrival_rate) == pytest.approx((60, 500 / 3, 60 / 7200))
    assert math.isnan(log.scv)
    assert qt.fit(log).best.law == qt.Exponential(mean=log.mean)
    assert qt.fit(qt.read_log(report, guess=True, scv=0.5)).best.law.scv == pytest.approx(0.5)


def test_one_event_that_is_spelled_otherwise_changes_nothing():
    log = qt.read_log((LOGS / "events.csv").read_text().replace("issued", "Issued.", 1), guess=True)
    assert (log.n, log.observed_mean_wait) == pytest.approx((50, 93.92))


def test_counts_by_day_give_a_rate_alone():
    log = qt.read_log("date,visits\n2024-03-11,240\n2024-03-12,480\n2024-03-13,360\n2024-03-14,120\n", guess=True)
    assert (log.n, log.arrival_rate * 3600, log.durations.size) == pytest.approx((1200, 12.5, 0))
    with pytest.raises(qt.QueueError, match="no service times"):
        qt.fit(log)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("kind=A", [1, 30]),
        (["kind=a", "kind=b c"], [1, 2, 30]),
        ("kind!=a", [2, 4]),
        ("kind~B", [2]),
        (["kind!~b", "t>1"], [30, 4]),
        ("t<10", [1, 2, 4]),
        ("at>=2024-03-12", [30, 4]),
        ("row<4", [1, 2]),
        ("kind=__import__('os')", [4]),
    ],
)
def test_conditions_are_parsed(where, kept):
    days = ["2024-03-11 09:00", "2024-03-11 10:00", "2024-03-12 09:00", "2024-03-13 09:00"]
    log = text("kind,t,at", zip(["a", "b c", "a", "__import__('os')"], [1, 2, 30, 4], days, strict=True))
    assert qt.read_log(log, duration="t", where=where).durations.tolist() == kept


@pytest.mark.parametrize(
    ("where", "message"),
    [("kind", "needs a column, a sign"), ("knd=a", "Did you mean"), ("kind=z", 'holds "a", "b"'), ("t<x", "compared")],
)
def test_a_bad_condition_names_its_fault(where, message):
    with pytest.raises(qt.QueueError, match=message):
        qt.read_log("kind,t\na,1\nb,2\na,3\n", duration="t", where=where)


def test_stacked_tables_and_a_job_s_steps_are_named():
    stacked = "id,seconds\n" + "a,4\nb,7\nc,5\n" * 3 + "id,seconds\n" + "d,6\n" * 4
    assert "row 11" in " ".join(qt.read_log(stacked, duration="seconds").notes)
    assert '"JobID!~."' in " ".join(qt.read_log(LOGS / "job_steps.txt", duration="Elapsed").notes)


@pytest.mark.parametrize("form", ["%y%m%d", "%Y%m%d"])
def test_compact_dates_and_rows_sorted_by_line_give_the_true_rate(form):
    rng = np.random.default_rng(1)
    times = (np.arange(6)[:, None] * 86_400 + rng.uniform(8, 16, (6, 200)) * 3_600).ravel()
    rows = sorted((rng.integers(5), clock(time, form), clock(time), rng.integers(20, 300)) for time in times)
    log = qt.read_log(text("Leitung;Datum;Ankunft;Dauer (s)", rows, ";"), guess=True)
    assert (log.arrival_rate, log.arrivals.periods) == pytest.approx((200 / 28_800, 6), rel=0.03)


def test_a_rate_that_the_services_rule_out_is_a_question():
    rows = [(clock(9 * 3600 + 60 * i), 100 + i * 37 % 90) for i in range(60)]
    with pytest.raises(Ambiguous, match="outlasts the whole log"):
        qt.read_log(text("arrival,length", rows), duration="B", arrival="A", unit="h")


def hang_ups(patience, size=4_000):
    rng = np.random.default_rng(2)
    offered, own = rng.exponential(60, size), patience.sample(rng, size)
    left, times = own < offered, np.cumsum(rng.gamma(0.3, 100, size))
    rows = zip(times, np.minimum(own, offered), np.where(left, "left", "ok"), rng.exponential(90, size), strict=True)
    log = qt.read_log(text("at,wait,end,t", rows), duration="t", arrival="at", wait="wait", abandoned="end=left")
    return log, left, np.minimum(own, offered)


@pytest.mark.parametrize("law", ["exponential(mean=200)", "gamma(mean=80, scv=0.3)"])
def test_patience_is_estimated_with_censoring_and_the_gaps_are_fitted(law):
    log, left, waits = hang_ups(law := qt.parse_law(law))
    assert (log.n, log.observed_p_abandon, log.observed_mean_wait) == pytest.approx(
        ((~left).sum(), left.mean(), waits.mean())
    )
    assert log.mean_patience == pytest.approx(law.mean, rel=4 / math.sqrt(left.sum()))
    assert log.patience.scv == pytest.approx(law.scv, rel=0.25)
    gaps = qt.fit_gaps(log)
    assert (gaps.name, gaps.mean, gaps.scv) == (
        "gamma",
        pytest.approx(1 / log.arrival_rate),
        pytest.approx(10 / 3, 0.1),
    )


def test_an_outlier_is_named_and_left_out_only_when_asked():
    kept, dropped = (
        qt.read_log(LOGS / "left_open.csv", duration="seconds", outliers=what) for what in ("keep", "drop")
    )
    assert kept.outliers.tolist() == dropped.outliers.tolist() == [123]
    assert (kept.n, dropped.n, dropped.describe_skipped()) == (200, 199, ["1 outlier: row 123"])
    assert dropped.mean == pytest.approx(np.sort(kept.durations)[:-1].mean())


RECORDS = [{"at": f"2024-03-11T09:0{i}:00Z", "http": {"ms": ms, "tags": [i]}} for i, ms in enumerate([12.5, 40, 7])]


def parquet(frame):
    frame.to_parquet(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps(RECORDS),
        f"// exported\n```json\n{json.dumps(RECORDS)}\n```\n",
        json.dumps({"count": 3, "items": RECORDS}, indent=2),
        "".join(json.dumps(record, indent=1) for record in RECORDS),
        "\n".join(map(json.dumps, RECORDS)) + '\n{"at": "cut sh',
        *(pd.json_normalize(RECORDS).to_json(orient=orient) for orient in ("columns", "split")),
        parquet(pd.DataFrame(RECORDS)),
    ],
    ids=range(9),
)
def test_records_give_the_same_log_in_every_form(data):
    log = qt.read_log(data, duration="http.ms", arrival="at")
    assert (log.durations.tolist(), log.unit, log.arrival_rate) == ([12.5, 40, 7], "ms", pytest.approx(1 / 60_000))


def test_a_web_server_s_own_names_and_an_iis_log_are_read():
    line = '::1 - - [11/Mar/2024:09:00:{:02} +0100] "GET /a b HTTP/1.1" 200 5 "-" "x \\"y\\"" urt=0.001 rt={}\n'.format
    assert qt.read_log(line(1, 0.25) + line(9, 0.5) + line(20, 1.5), guess=True).durations.tolist() == [0.25, 0.5, 1.5]
    iis = "#Version: 1.0\n#Fields: date time cs-uri time-taken\n2024-03-11 09:00:01 /a 15\n2024-03-11 09:00:09 /b 31\n"
    assert qt.read_log(iis, duration="time-taken").durations.tolist() == [15, 31]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'{"a":' * 5_000 + b"1" + b"}" * 5_000, "nested"),
        (json.dumps([dict.fromkeys(map(str, range(3_000)), 1)]).encode(), "columns"),
        (parquet(pd.DataFrame({"t": pd.Categorical.from_codes([0] * 10**4, ["x" * 10**5])})), "Unpacked"),
        ((LOGS / "trips.parquet").read_bytes()[:-40], "damaged"),
    ],
    ids=["deep", "wide", "large", "cut"],
)
def test_the_limits_of_csv_hold_in_every_format(data, message):
    with pytest.raises(qt.QueueError, match=message):
        qt.read_log(data, duration="A")


@pytest.mark.parametrize(
    "name", ["access.log", "requests.jsonl", "trips.parquet", "workload.swf", "events.csv", "interval_report.csv"]
)
@settings(max_examples=40)
@given(cuts=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 300), st.binary(max_size=4)), max_size=4))
def test_any_bytes_give_a_log_or_a_refusal(name, cuts):
    data = bytearray((LOGS / name).read_bytes())
    for share, length, junk in cuts:
        at = int(share * len(data))
        data[at : at + (length if length % 2 else len(junk))] = junk
    with suppress(qt.QueueError):
        log = qt.read_log(bytes(data), guess=True)
        assert log.n > 0
        assert (log.durations >= 0).all()


@pytest.mark.skipif(
    not CALLS.exists(), reason="The real log has no licence to be copied, and is not beside this clone."
)
def test_a_real_call_centre():
    columns = {"duration": "ser_time", "arrival": "vru_exit", "wait": "q_time", "unit": "s"}
    log = qt.read_log(CALLS, **columns, where="outcome!=PHANTOM", abandoned="outcome=HANG")
    found = (log.n, log.mean, log.observed_p_abandon, log.observed_mean_wait, log.mean_patience)
    assert found == pytest.approx((14_497, 182.2, 0.05967, 24.866, 416.69), rel=1e-4)
    assert log.arrival_rate == pytest.approx(0.02, rel=0.15)
    assert qt.read_log(CALLS, **columns).outliers.size == 1
    assert qt.read_log(CALLS, guess=True).chosen.items() >= {"arrival": "vru_exit", "end": "ser_exit"}.items()
