"""A real dashboard on a free port of this machine."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress

STREAMLIT = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.port", "{port}"]


@contextmanager
def dashboard(command, folder):
    """Start `command` with `{port}` filled in, and give its address once it listens."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryFile("w+") as log:
        environment = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true"}
        arguments = [str(word).replace("{port}", str(port)) for word in command]
        server = subprocess.Popen(arguments, cwd=folder, env=environment, stdout=log, stderr=subprocess.STDOUT)
        try:
            listening = _wait_for(port, server)
            if listening:
                yield f"http://localhost:{port}"
        finally:
            server.kill()
            server.wait()
        log.seek(0)
        printed = log.read()
        assert listening, printed
        assert "Traceback" not in printed, printed


def _wait_for(port, server):
    deadline = time.monotonic() + 90
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("localhost", port), timeout=1):
            return True
        time.sleep(0.1)
    return False
