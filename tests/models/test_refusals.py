"""Bad input gets one QueueError that names the value and the cause."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import queuetail as qt
from queuetail.models.queue import UnstableError
from support import LAWS

LAW = "exponential(rate=1)"
QUEUE = qt.Queue(0.5, LAW)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gamma(4, 5)", "gamma(shape=…, rate=…), gamma(shape=…, scale=…)"),
        ("gama(shape=4, rate=5)", 'no law named "gama". Did you mean gamma?'),
        ("", "cannot be read as a law"),
        ("gamma(shape=4, rate=5", "cannot be read as a law"),
        ("gamma", "not determined without parameters"),
        ("gamma(shape=4)", "not determined by shape"),
        ("gamma(mean=1)", "not determined by mean"),
        ("gamma(shape=4, rate=5, mean=1)", "too many parameters"),
        ("gamma(shape=4, rate=5, scale=1)", "scale goes with its shape"),
        ("gamma(shape=4, shape=5)", '"shape" twice'),
        ("gamma(shape=4, self=5)", 'no parameter "self"'),
        ("gamma(shape=-4, rate=5)", "shape must be greater than 0, and is -4"),
        ("gamma(shape=nan, rate=5)", "shape must be a finite number, and is NaN"),
        ("gamma(shape=4, rate=1e999)", "rate must be a finite number"),
        ("gamma(shape=4, rate=1/0)", "divides by zero"),
        ("gamma(shape=2**2, rate=5)", 'must be a number, such as 0.5 or 100/45, and is "2**2"'),
        ("gamma(shape=len('abcd'), rate=5)", "must be a number"),
        ("gamma(shape=[4], rate=5)", "must be a number"),
        ("gamma(mean=1, scv=0)", "deterministic has none"),
        ("gamma(mean=1, sd=-1)", "sd cannot be negative"),
        ("exponential(mean=0)", "mean must be greater than 0, and is 0"),
        ("exponential(mean=1, scv=2)", "must be 1, and is 2"),
        ("deterministic(value=0)", "value must be greater than 0"),
        ("discrete(values=[0], probs=[1])", "mean of discrete must be greater than 0"),
        ("erlang(k=2.5, rate=1)", "k must be a whole number"),
        ("erlang(mean=1, scv=0.3)", "Take 1/3 or 1/4"),
        ("uniform(low=2, high=1)", "must be below its high"),
        ("uniform(mean=1, scv=0.5)", "to 0.333333, and is 0.5"),
        ("pareto(shape=1, minimum=1)", "mean would be infinite"),
        ("lognormal(mu=290, sigma=1)", "mean of lognormal"),
        ("hyperexponential(probs=[0.5, 0.4], rates=[1, 2])", "must sum to 1, and they sum to 0.9"),
        ("hyperexponential(probs=[1.5, -0.5], rates=[1, 2])", "must be at most 1, and is 1.5"),
        ("hyperexponential(probs=[1], rates=[1, 2])", "1 probs and 2 rates"),
        ("discrete(values=[1, 2], probs=[0.5, 0.6])", "sum to 1.1"),
        ("discrete(values=[], probs=[])", "must be a list"),
        ("discrete(values=[1, 2, probs=[1])", "brackets"),
        ("discrete(mean=1, scv=1)", "not determined by mean and scv"),
        ("phase_type(alpha=[1, 0], T=[[-1, 1]])", "2 rows of 2 numbers"),
        ("phase_type(alpha=[1, 0], T=[[-1, 2], [0, -1]])", "Row 1"),
        ("phase_type(alpha=[1, 0], T=[[-1, 1], [1, -1]])", "never ends"),
        ("phase_type(alpha=[1, 0], T=[[-1, 1], [0.999999, -1]])", "changes phase"),
    ],
)
def test_a_bad_law(text, words):
    with pytest.raises(qt.QueueError, match=re.escape(words)):
        qt.parse_law(text)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: qt.Queue(15.91, LAW, 14),
            "the load 15.91 (arrival rate × mean service time) needs at least 16 servers",
        ),
        (lambda: qt.Queue(1, LAW), "unstable: the load 1 (arrival rate × mean service time) needs at least 2 servers"),
        (lambda: qt.Queue(1 - 1e-15, LAW), "too nearly unstable"),
        (lambda: qt.Queue(1e308, "exponential(rate=1e-9)"), "more than 10,000 servers"),
        (lambda: qt.Queue(1e-80, LAW), "at least 1e-50"),
        (lambda: qt.Queue(0, LAW), "arrival rate must be greater than 0, and is 0"),
        (lambda: qt.Queue(-1, LAW), "and is -1"),
        (lambda: qt.Queue(np.nan, LAW), "NaN"),
        (lambda: qt.Queue(10**400, LAW), "infinite"),
        (lambda: qt.Queue(None, LAW), "Neither is given"),
        (lambda: qt.Queue(0.5, 3), "cannot be read as a law"),
        (lambda: qt.Queue(0.5, LAW, 0), "servers must be a whole number from 1 to 10,000, and is 0"),
        (lambda: qt.Queue(0.5, LAW, 2.5), "and is 2.5"),
        (lambda: qt.Queue(0.5, LAW, True), '"True"'),
        (lambda: qt.Queue(0.5, LAW, 10_001), "and is 10,001"),
        (lambda: qt.Queue(0.5, LAW, 3, capacity=2), "capacity is 2, and must be at least the number of servers, 3"),
        (lambda: qt.Queue(0.5, LAW, capacity=0), "capacity must be a whole number from 1 to 100,000, and is 0"),
        (lambda: qt.Queue(0.5, LAW, capacity="many"), '"many"'),
        (lambda: qt.Queue(0.5, LAW, population=2.5), "population must be a whole number"),
        (lambda: qt.Queue(1e300, LAW, capacity=5), "is 1e+300, and must be at most 1e+50"),
        (lambda: qt.Queue(0.5, LAW, first_service=3), "cannot be read as a law"),
        (lambda: qt.Queue(0.5, LAW, first_service="exponential(mean=1e-70)"), "mean first service is 5e-71"),
        (lambda: qt.Queue(2, LAW, first_service=LAW), "unstable"),
        (lambda: qt.Gamma(4, 5), "need names"),
        (lambda: qt.solve(LAW), "is not a queue"),
        (lambda: qt.solve(QUEUE, max_j=-1), "max_j"),
        (lambda: qt.solve(QUEUE, max_j=100_001), "from 0 to 100,000, and is 100,001"),
        (lambda: qt.solve(QUEUE, method="best"), "auto, peng, tijms"),
        (lambda: qt.simulate(QUEUE, customers=0), "customers"),
        (lambda: qt.simulate(QUEUE, customers=10**400), "customers"),
        (lambda: qt.simulate(QUEUE, seed=-1), "seed"),
        (lambda: qt.simulate(QUEUE, workers=0), "workers"),
    ],
)
def test_a_bad_call(call, words):
    with pytest.raises(ValueError, match=re.escape(words)) as refusal:
        call()
    assert refusal.type is (UnstableError if "unstable" in str(refusal.value) else qt.QueueError)


SLIPS = st.sampled_from(
    ["", "0", "-", "e-300", "e300", "e99", "/0", "[", "]", ",", "=", "(", "nan", "\n", "٣", "[" * 5000]
)


@settings(max_examples=600)
@given(st.sampled_from(LAWS), st.integers(0, 80), st.integers(0, 3), SLIPS | st.text(max_size=3))
def test_a_mistyped_law_is_read_or_refused_in_one_short_line(text, place, cut, slip):
    place %= len(text)
    message = law = None
    try:
        law = qt.parse_law(text[:place] + slip + text[place + cut :])
    except qt.QueueError as refusal:
        message = str(refusal)
    assert qt.parse_law(str(law)) == law if law else "\n" not in message and len(message) < 400
