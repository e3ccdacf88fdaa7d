"""Module paths of earlier releases. Importing one gives the names that it had, from where they now live."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old path below `queuetail`, its new one, and the names that changed.
MOVED: dict[str, tuple[str, dict[str, str]]] = {
    "figures.joint": ("figures.network.joint", {}),
    "figures.profit": ("figures.birth_death.profit", {}),
    "figures.rate_diagram": ("figures.birth_death.rate_diagram", {}),
    "figures.replication": ("figures.theories.replication", {}),
    "figures.round_off": ("figures.theories.round_off", {}),
    "simulation.day_study": ("simulation.day.study", {}),
    "simulation.ratio_test": ("simulation.inference.ratio_test", {}),
    "simulation.thesis_test": ("simulation.inference.thesis_test", {}),
    "simulation.variants": ("simulation.line.event_run", {"simulate": "simulate_events"}),
    "theory.rivals": ("theory.approximations.compared", {"rivals": "approximations", "Rivals": "Approximations"}),
    "theory.textbook": ("theory.one_server.round_off", {}),
}


class _Importer:
    """A finder and a loader in one. It is asked last, about what no file answers to."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        known = name.startswith("queuetail.") and name.removeprefix("queuetail.") in MOVED
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path, renamed = MOVED[module.__name__.removeprefix("queuetail.")]
        names = vars(import_module(f"queuetail.{path}"))
        vars(module).update({name: value for name, value in names.items() if not name.startswith("_")})
        vars(module).update({old: names[new] for old, new in renamed.items()})


def install() -> None:
    sys.meta_path.append(_Importer())
