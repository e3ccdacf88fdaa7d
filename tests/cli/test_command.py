"""The command's output and its refusals."""

import csv
import io
import json
import socket

import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail import thesis
from queuetail.cli import main

CASE_1 = ["--arrival-rate", "1", "--service", "gamma(shape=4, rate=5)"]


def output(capsys, *arguments):
    assert main(arguments) == 0
    return capsys.readouterr().out


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_solve_as_json_uses_the_attributes_names(capsys):
    result = strict_json(output(capsys, "solve", *CASE_1, "--max-j", "200", "--format", "json"))
    assert_allclose(result["log10_pi"][200], -30.803558126204, rtol=1e-12)
    assert_allclose([result[name] for name in ("decay_ratio", "mean_wait", "mean_sojourn")], [0.7051056977639, 2, 2.8])
    assert {"pi", "ratio", "relative_error", "method", "c", "tail_constant", "p_wait", "mean_in_queue"} < set(result)


def test_json_has_null_for_what_is_missing_or_infinite(capsys):
    arguments = ["--arrival-rate", "1/5", "--service", "pareto(shape=1.5, minimum=1)", "--servers", "2"]
    result = strict_json(output(capsys, "solve", *arguments, "--method", "tijms", "--format", "json"))
    assert result["c"] is result["mean_wait"] is result["relative_error"][0] is None
    assert "heavy-tailed" in result["tail_note"]
    # That wait is NaN, for the spare server; with one server it is infinite.
    assert strict_json(output(capsys, "solve", *arguments[:4], "--format", "json"))["mean_wait"] is None


def test_the_table_shows_what_a_double_cannot_hold(capsys):
    text = output(
        capsys, "solve", "--arrival-rate", "0.01", "--service", "gamma(shape=2.5, rate=2.5)", "--max-j", "300"
    )
    assert text.splitlines()[-1].split()[:2] == ["300", "1.1186927e-703"]


def test_csv_of_an_approximation_says_so_beside_the_rows(capsys):
    assert main(["solve", *CASE_1, "--servers", "2", "--method", "peng", "--format", "csv"]) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("j,pi,log10_pi,ratio,relative_error\n0,")
    assert "approximation" in printed.err


def test_simulate_as_csv_gives_the_librarys_counts(capsys):
    text = output(capsys, "simulate", *CASE_1, "--customers", "1e5", "--seed", "7", "--format", "csv")
    counts = [int(row["counts"]) for row in csv.DictReader(io.StringIO(text))]
    assert counts == qt.simulate(thesis.CASES[1], 100_000, seed=7).counts.tolist()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "--arrival-rate", "15.91", "--service", "exponential(rate=1)", "--servers", "14"], "16 servers"),
        (["solve", "--arrival-rate", "-1e-3", "--service", "exponential(rate=1)"], "greater than 0, and is -0.001"),
        (["solve", "--arrival-rate", "nan", "--service", "exponential(rate=1)"], "NaN"),
        (["solve", "--arrival-rate", "1", "--service", "gamma(4, 5)"], "scale="),
        (["solve", "--arrival-rate", "1"], "--service"),
        (["solve", *CASE_1, "--max-j", "100001"], "100,000"),
        (["solve", *CASE_1, "--format", "xml"], "xml"),
        (["solve", *CASE_1, "--plot", "figure.png"], "must end in .html"),
        (["simulate", *CASE_1, "--plot", "no/such/folder.html"], "folder does not exist"),
        (["simulate", *CASE_1, "--customers", "many"], '"many"'),
        (["--port", "70000"], "65,535"),
        (["resolve"], "resolve"),
    ],
)
def test_bad_input_prints_one_line_and_exits_2(capsys, arguments, words):
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.count("\n") == 1
    assert words in printed.err


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("localhost", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["--port", str(port)]) == 2
    assert f"localhost:{port}" in capsys.readouterr().err
