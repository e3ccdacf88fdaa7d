"""Starting the dashboard, from any folder."""

import socket
from argparse import Namespace
from pathlib import Path

from queuetail import numerals
from queuetail.errors import QueueError, quote


def app_path() -> Path:
    """`app.py`: inside the package when it was installed from a wheel, beside `engine/` in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "dashboard" / "app.py"
    return installed if installed.exists() else package.parents[1] / "app.py"


def launch(arguments: Namespace) -> None:
    """Streamlit takes the rest of its settings from `.streamlit/config.toml` beside `app.py`."""
    flags = []
    port = None if arguments.port is None else numerals.whole("The port", arguments.port, 1, 65_535)
    if arguments.host is not None:
        flags += ["--server.address", arguments.host]
    if port is not None:
        flags += ["--server.port", str(port)]
    if arguments.no_browser:
        flags += ["--server.headless", "true"]
    _check_listening(arguments.host or "localhost", port or 0)

    from streamlit.web import cli

    cli.main(["run", str(app_path()), *flags], prog_name="streamlit", standalone_mode=False)


def _check_listening(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, TypeError) as error:
        place = quote(f"{host}:{port}" if port else host)
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise QueueError(f"The dashboard cannot listen on {place}: {cause}. Choose another --host or --port.") from None
