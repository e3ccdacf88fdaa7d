"""Kernels are compiled once, and still run where nothing can be written."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import queuetail as qt
from queuetail import thesis

SCRIPT = """
import json, sys
import queuetail as qt
from queuetail import thesis
from queuetail.simulation.line import lindley
from queuetail.simulation.running import draws
from queuetail.simulation.deep import walks

counts = qt.simulate(thesis.CASES[7], 1000, seed=1).counts.tolist()
if "deep" in sys.argv:
    qt.simulate_tail(thesis.CASES[7], 5, effort=0.001)
kernels = lindley.count_departures, lindley.add_arrivals, draws._exponentials, draws._gammas, walks.explore
stats = [[sum(tally.values()) for tally in (k.stats.cache_hits, k.stats.cache_misses)] for k in kernels]
print(json.dumps({"file": qt.__file__, "counts": counts, "loaded_and_compiled": stats}))
"""


def in_a_new_process(*arguments, **environment):
    command = [sys.executable, "-c", SCRIPT, *arguments]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def test_a_cached_kernel_is_not_compiled_again():
    qt.simulate(thesis.CASES[7], 1000, seed=1)
    qt.simulate_tail(thesis.CASES[7], 5, effort=0.001)
    assert in_a_new_process("deep")["loaded_and_compiled"] == [[1, 0]] * 5


def test_an_install_with_nowhere_to_write_gives_the_same_counts(tmp_path):
    """Permissions do not stop root, so a file stands wherever a cache's folder would go."""
    package, blocked = tmp_path / "queuetail", tmp_path / "blocked"
    shutil.copytree(Path(qt.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for path in [blocked, *(init.with_name("__pycache__") for init in package.rglob("__init__.py"))]:
        path.touch()
    before = sorted(tmp_path.rglob("*"))
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    result = in_a_new_process(PYTHONPATH=str(tmp_path), **homes)
    assert result["file"].startswith(str(package))
    assert result["counts"] == qt.simulate(thesis.CASES[7], 1000, seed=1).counts.tolist()
    assert sorted(tmp_path.rglob("*")) == before
