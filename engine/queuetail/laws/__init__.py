"""Service-time laws, and their text form. Every module in `families` is loaded, so a new law is one new file."""

import importlib
import pkgutil

from queuetail.laws import families
from queuetail.laws.base import LAWS, Law
from queuetail.laws.text import parse_law

for _module in pkgutil.iter_modules(families.__path__):
    importlib.import_module(f"{families.__name__}.{_module.name}")

__all__ = ["LAWS", "Law", "parse_law"]
