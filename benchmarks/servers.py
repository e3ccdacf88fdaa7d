"""Streamlit servers on free ports of this machine."""

import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent


@dataclass
class Server:
    port: int
    pid: int
    log: str = ""  # what it printed, once it has stopped


@contextmanager
def serve(script: Path) -> Iterator[Server]:
    """It starts in the script's folder, and so takes that folder's settings."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = {"server.port": port, "server.address": "localhost", "server.headless": "true"}
    flags["browser.gatherUsageStats"] = "false"
    command = [sys.executable, "-m", "streamlit", "run", script.name, *(f"--{k}={v}" for k, v in flags.items())]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, cwd=script.parent, stdout=log, stderr=subprocess.STDOUT)
        server = Server(port, process.pid)
        try:
            _wait_for(port, process)
            yield server
        finally:
            process.kill()
            process.wait()
            log.seek(0)
            server.log = log.read()


def _wait_for(port: int, process: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + 90
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("localhost", port), timeout=1):
            return
        time.sleep(0.01)
    raise RuntimeError("The server did not start.")
