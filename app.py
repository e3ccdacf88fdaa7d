"""The dashboard's server: `streamlit run app.py`."""

import sys
import threading
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path

import streamlit as st
from starlette.formparsers import MultiPartParser
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route
from streamlit import net_util

_HEAD_START_SECONDS = 4  # for the first page, before the others are prepared

sys.path.insert(0, str(Path(__file__).parent / "pages"))
# A simulating thread needs the GIL between blocks of a fifth of a millisecond, and would wait 5 ms for a page's script.
# Under a millisecond, a class's many threads would spend their time asking for it.
sys.setswitchinterval(0.001)
net_util.get_external_ip = cache(lambda: None)  # it would ask an outside service for this machine's address
MultiPartParser.spool_max_size = 0  # or an upload above 1 MB would pass through a file on the disk


def _warm_up() -> None:
    # The imports are on this thread, so that the server answers meanwhile.
    from queuetail.warm_up import warm_up, warm_up_first

    warm_up_first()
    time.sleep(_HEAD_START_SECONDS)
    from queuetail.figures import lecture

    lecture.to_json()
    warm_up()


@asynccontextmanager
async def _lifespan(_: st.App) -> AsyncIterator[None]:
    threading.Thread(target=_warm_up, name="warm-up", daemon=True).start()
    yield


async def _plotly_script(_: Request) -> FileResponse:
    """The charts draw with the script that the plotly package ships, so no page needs the internet."""
    script = files("plotly") / "package_data" / "plotly.min.js"
    # Naming an encoding skips gzip, which takes longer than sending the file on a local network.
    return FileResponse(str(script), headers={"Cache-Control": "max-age=86400", "Content-Encoding": "identity"})


async def _bundle(request: Request) -> Response:
    from _parts.export import bundles

    return await bundles.respond(request)


_base = f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")

# st.App, and not st.navigation here: beside a `pages` folder, a deep link to a fresh server would skip this file.
app = st.App(
    "pages/_shell.py",
    lifespan=_lifespan,
    routes=[
        Route(f"{_base}/plotly.min.js", _plotly_script),
        Route(f"{_base}/bundle/{{token}}", _bundle, methods=["POST"]),
    ],
)
