"""The lecture's frames."""

import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from queuetail.figures import lecture


@pytest.fixture(scope="module")
def steps():
    return json.loads(lecture.to_json())


def test_there_is_a_frame_for_every_position_of_the_dials(steps):
    assert len(steps) == 9
    for step in steps:
        assert len(step["frames"]) == math.prod(len(dial["positions"]) for dial in step["dials"])
        assert all(int(index) < len(step["data"]) for frame in step["frames"] for index in frame["data"])


def test_the_thinned_stream_is_exponential_however_long_one_has_waited(steps):
    for frame in steps[0]["frames"]:
        assert_allclose(frame["data"]["5"]["y"], frame["data"]["4"]["y"][::4], atol=0.025)


def test_the_animated_queue_steps_by_one_and_shows_those_who_are_in_it(steps):
    assert set(np.diff(steps[1]["data"][2]["y"])) == {-1, 1}
    for frame in steps[1]["frames"]:
        assert len(frame["data"]["1"]["x"]) >= int(frame["says"].split()[2].rstrip(":"))


def test_exponential_service_draws_the_geometric_law_at_every_load(steps):
    loads, spreads = (dial["positions"] for dial in steps[4]["dials"])
    for load, frame in zip(map(float, loads), steps[4]["frames"][spreads.index("1") :: len(spreads)], strict=True):
        assert_allclose(frame["data"]["1"]["y"], (1 - load) * load ** np.arange(41), rtol=1e-4)


def test_each_interval_is_marked_by_whether_it_covers_and_the_naive_ones_fail(steps):
    covering = []
    for frame in steps[5]["frames"]:
        truth = frame["data"]["0"]["y"][0]
        for marked, trace in ((1, frame["data"]["1"]), (-1, frame["data"]["2"])):
            value, bars = np.array(trace["y"]), trace["error_y"]
            room = np.minimum(value + bars["array"] - truth, truth - value + bars["arrayminus"])
            assert (marked * room > -1e-4 * truth).all()
        covering.append(len(frame["data"]["1"]["y"]))
    assert min(covering[::2]) >= 88
    assert np.mean(covering[1::2]) < 80


def test_each_step_names_its_model_and_keeps_its_answer_for_the_reveal(steps):
    assert all(step["model"].startswith(("M/G/", "Two Poisson")) for step in steps)
    assert not any("still to come" in frame["says"] for frame in steps[0]["frames"])
    assert steps[8]["frames"][3]["data"]["3"]["text"] == ["3.8 times "]
    assert "3.8 times" in steps[8]["answer"]
