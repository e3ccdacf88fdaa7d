"""Linear algebra on one thread, while queuetail computes and no longer.

Its matrices are too small for more threads to help, and two programs whose threads spin for the same cores slow each
other many times over. One thread also gives the same digits on every run.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_users = 0
_limit: Any = None


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is the whole process's, so the first thread to come sets it and the last to leave lifts it."""
    global _users, _limit
    with _lock:
        if _users == 0:
            _limit = _libraries().limit(limits=1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                for library in _libraries().lib_controllers:  # or only the thread that set the limit could lift it
                    if hasattr(library, "clear_controlling_thread"):
                        library.clear_controlling_thread(force=True)
                _limit.restore_original_limits()


@cache
def _libraries() -> Any:
    import_module("scipy.linalg")  # it brings a library of its own
    return ThreadpoolController().select(user_api="blas")
