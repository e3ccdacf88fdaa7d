"""Run the benchmarks, or those named. Each prints a Markdown table; the exit status is 1 if a target is missed."""

import sys
from importlib import import_module
from pathlib import Path

# Every module here that has a function `run` is a benchmark.
BENCHMARKS = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if "\ndef run(" in path.read_text("utf-8"))


def main(names: list[str]) -> int:
    if unknown := set(names) - set(BENCHMARKS):
        print(f"There is no benchmark {min(unknown)!r}. There are {', '.join(BENCHMARKS)}.", file=sys.stderr)
        return 2
    met = [import_module(name).run() for name in names or BENCHMARKS]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
