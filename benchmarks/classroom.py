"""A class on one server: 30 simulated users on localhost change the Tail page's arrival rate for two minutes.

Each speaks Streamlit's own protocol, waits 3 to 9 seconds between changes, and never repeats a rate, so that every
change is a new solution and a new simulation: of 500,000 customers, since the server is crowded. Every answer is
checked against the library for that user's own queue. In the second minute one more user runs 10^9 customers, over and
over. The server's memory is read each second.
"""

import asyncio
import json
import random
import statistics
import time
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect
from websockets.typing import Subprotocol

import queuetail as qt
from measure import Row, report
from servers import ROOT, Server, serve

USERS, SECONDS = 30, 120
_SERVICE = "gamma(shape=4,rate=5)"
_PATIENCE = 60


@dataclass
class _Tally:
    answers: list[tuple[float, float]] = field(default_factory=list)  # when each was asked for, and how long it took
    errors: list[str] = field(default_factory=list)
    wrong: int = 0
    memory: list[float] = field(default_factory=list)


class _User:
    def __init__(self, socket: ClientConnection, link: dict[str, object]) -> None:
        self._socket, self._query, self._field = socket, urlencode(link), ""
        self._values: dict[str, dict[str, Any]] = {}  # a browser sends every control's value with each change

    async def ask(self, rate: float | None) -> list[Any]:
        """The elements of the finished page, after typing this rate."""
        request = BackMsg()
        request.rerun_script.query_string = self._query
        request.rerun_script.context_info.url = "http://localhost/"  # as a browser does
        if rate is not None:
            self._values[self._field] = {"string_value": repr(rate)}
        for key, value in self._values.items():
            request.rerun_script.widget_states.widgets.add(id=key, **value)
        await self._socket.send(request.SerializeToString())
        elements: dict[tuple[int, ...], Any] = {}
        while True:
            message = ForwardMsg.FromString(await self._socket.recv(decode=False))
            kind = message.WhichOneof("type")
            if kind == "new_session":
                elements.clear()
            elif kind == "page_info_changed":
                self._query = message.page_info_changed.query_string
            elif kind == "delta" and message.delta.HasField("new_element"):
                element = elements[tuple(message.metadata.delta_path)] = message.delta.new_element
                self._remember(element)
            elif kind == "script_finished" and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                return list(elements.values())

    def _remember(self, element: Any) -> None:
        text, number, box, row = element.text_input, element.number_input, element.selectbox, element.button_group
        if text.label == "Arrival rate λ":
            self._field = text.id
        if text.set_value:
            self._values[text.id] = {"string_value": text.value}
        elif number.set_value:
            self._values[number.id] = {"double_value": number.value}
        elif box.set_value:
            self._values[box.id] = {"string_value": box.raw_value} if box.HasField("raw_value") else {}
        elif row.set_value:
            self._values[row.id] = {"string_array_value": {"data": list(row.raw_values)}}


def _check(elements: list[Any], queue: qt.Queue, seed: int, tally: _Tally) -> None:
    tally.errors += [e.exception.message for e in elements if e.HasField("exception")]
    tally.errors += [e.alert.body for e in elements if e.HasField("alert") and e.alert.format == e.alert.ERROR]
    shown = {e.metric.label: e.metric.body for e in elements if e.HasField("metric")}
    parts = [json.loads(e.bidi_component.json) for e in elements if e.HasField("bidi_component")]
    subtitles = [part["slide"]["title"]["subtitle"]["text"] for part in parts if "slide" in part]
    own = len(subtitles) == 2 and all(
        text.startswith(f"λ = {queue.arrival_rate:.6g} ") and text.endswith(f"seed {seed}") for text in subtitles
    )
    tally.wrong += not (own and abs(float(shown.get("c", "nan")) / (qt.solve(queue, 1).c or 1) - 1) < 1e-5)


def _connect(server: Server) -> connect:
    address = f"ws://localhost:{server.port}/_stcore/stream"
    return connect(address, subprotocols=[Subprotocol("streamlit")], max_size=None, proxy=None, ping_interval=None)


async def _student(server: Server, index: int, start: float, tally: _Tally) -> None:
    chance, servers = random.Random(index), 1 + index % 3
    await asyncio.sleep(chance.uniform(0, 6))
    async with _connect(server) as socket:
        user = _User(socket, {"arrival_rate": 1, "service": _SERVICE, "servers": servers, "seed": index})
        rate = None
        while (asked := time.monotonic()) < start + SECONDS:
            elements = await asyncio.wait_for(user.ask(rate), _PATIENCE)
            tally.answers.append((asked - start, time.monotonic() - asked))
            _check(elements, qt.Queue(rate or 1, _SERVICE, servers), index, tally)
            await asyncio.sleep(chance.uniform(3, 9))
            rate = round(chance.uniform(0.3, 1.1) * servers, 5)


async def _heavy_user(server: Server) -> None:
    await asyncio.sleep(SECONDS / 2)
    async with _connect(server) as socket:
        user = _User(socket, {"customers": 10**9})
        await user.ask(None)
        for step in range(1, SECONDS):
            await user.ask(1 - step / 1000)


async def _lesson(server: Server) -> _Tally:
    async with _connect(server) as socket:
        await _User(socket, {"servers": 2}).ask(None)
    await asyncio.sleep(20)  # the server loads the other pages' kernels meanwhile
    tally, start, process = _Tally(), time.monotonic(), psutil.Process(server.pid)
    heavy = asyncio.create_task(_heavy_user(server))
    students = asyncio.gather(*(_student(server, i, start, tally) for i in range(USERS)), return_exceptions=True)
    while time.monotonic() < start + SECONDS:
        tally.memory.append(process.memory_info().rss / 2**20)
        await asyncio.sleep(1)
    tally.errors += [repr(failure) for failure in await students if failure]
    if heavy.done():
        tally.errors.append(repr(heavy.exception()))
    heavy.cancel()
    return tally


def run() -> bool:
    with serve(ROOT / "app.py") as server:
        tally = asyncio.run(_lesson(server))
    errors = len(tally.errors) + server.log.count("Traceback")
    calm, loaded = (sorted(t for at, t in tally.answers if (at >= SECONDS / 2) == late) for late in (False, True))
    slowdown = statistics.median(loaded) / statistics.median(calm)
    size = len(tally.memory) // 4
    peaks = [max(tally.memory[quarter * size : (quarter + 1) * size]) for quarter in range(4)]

    def spread(times: list[float]) -> str:
        return f"{statistics.median(times):.2f} s, {times[int(0.95 * len(times))]:.2f} s"

    rows: list[Row] = [
        (("changes answered", f"{len(tally.answers):,}"), None),
        (("errors", f"{errors}"), errors == 0),
        (("answers that were not the user's own", f"{tally.wrong}"), tally.wrong == 0),
        (("whole page, median and 95th percentile", spread(calm)), None),
        (("the same beside a run of 10^9", spread(loaded)), None),
        (("ratio of the medians (at most 2)", f"{slowdown:.2f}"), slowdown <= 2),
        (("peak memory in each half minute, MB", ", ".join(f"{peak:.0f}" for peak in peaks)), None),
        (("last ÷ third (at most 1.05)", f"{peaks[3] / peaks[2]:.3f}"), peaks[3] <= 1.05 * peaks[2]),
    ]
    for error in sorted(set(tally.errors)):
        print(error)
    return report(f"{USERS} users on one server for {SECONDS} s", ("", "measured"), rows)
