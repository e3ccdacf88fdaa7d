"""Run the benchmarks, or those named. Each prints a Markdown table; the exit status is 1 if a target is missed."""

import sys

import accuracy
import interval_coverage
import simulator
import solver

BENCHMARKS = {
    "accuracy": accuracy.run,
    "solver": solver.run,
    "simulator": simulator.run,
    "intervals": interval_coverage.run,
}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(BENCHMARKS):
        print(f"There is no benchmark {min(unknown)!r}. There are {', '.join(BENCHMARKS)}.", file=sys.stderr)
        return 2
    met = [BENCHMARKS[name]() for name in names or BENCHMARKS]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
