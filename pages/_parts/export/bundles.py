"""A page's figures, tables and scenario as one zip.

Each run of a page has a bundle, and each figure knows the one that it came with: so a download is of what is shown.
The browser draws the pictures and posts them to the bundle's address, which only that user's page knows.
"""

import base64
import io
import json
import secrets
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from weakref import WeakValueDictionary

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from queuetail.figures import Chart
from queuetail.figures.drawing.chart import to_html

_MOST_BYTES = 64 * 2**20


@dataclass(eq=False)
class Bundle:
    page: str
    charts: dict[str, Chart] = field(default_factory=dict)
    files: dict[str, Callable[[], str]] = field(default_factory=dict)  # each is built only when it is asked for
    token: str = field(default_factory=lambda: secrets.token_urlsafe(24))

    def __post_init__(self) -> None:
        _offered[self.token] = self

    def to_zip(self, pictures: dict[str, str]) -> bytes:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in self.charts:
                if f"{name}.png" in pictures:
                    archive.writestr(f"{name}.png", base64.b64decode(pictures[f"{name}.png"]))
                    archive.writestr(f"{name}.svg", pictures[f"{name}.svg"])
            for name, build in self.files.items():
                archive.writestr(name, build())
        return packed.getvalue()


# A session holds its last few bundles, which go when the session does.
_offered: WeakValueDictionary[str, Bundle] = WeakValueDictionary()


async def respond(request: Request) -> Response:
    bundle = _offered.get(request.path_params["token"])
    if bundle is None:
        return PlainTextResponse("This page is no longer open. Reload it.", 404)
    if (name := request.query_params.get("file")) is not None:
        build = partial(to_html, bundle.charts.values()) if name == "class.html" else bundle.files.get(name)
        return PlainTextResponse(await run_in_threadpool(build)) if build else PlainTextResponse("No such file.", 404)
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > _MOST_BYTES:
            return PlainTextResponse("The pictures are too large.", 413)
    try:
        packed = await run_in_threadpool(bundle.to_zip, json.loads(body))
    except (ValueError, TypeError, KeyError):
        return PlainTextResponse("The pictures could not be read.", 400)
    return Response(packed, media_type="application/zip")
