"""A page's figures, tables and scenario as one zip.

The browser draws the pictures and posts them to the bundle's address, which only that user's page knows.
"""

import base64
import io
import json
import secrets
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from queuetail.figures import Chart

_MOST_BYTES = 64 * 2**20


@dataclass(eq=False)
class Bundle:
    page: str
    charts: dict[str, Chart] = field(default_factory=dict)
    files: dict[str, Callable[[], str]] = field(default_factory=dict)  # each is built only when it is asked for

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


# A session holds its bundle, which goes when the session does.
_offered: WeakValueDictionary[str, Bundle] = WeakValueDictionary()


def new_token() -> str:
    return secrets.token_urlsafe(24)


def offer(token: str, bundle: Bundle) -> None:
    _offered[token] = bundle


async def respond(request: Request) -> Response:
    bundle = _offered.get(request.path_params["token"])
    if bundle is None:
        return PlainTextResponse("This page is no longer open. Reload it.", 404)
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
