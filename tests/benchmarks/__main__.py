"""Run every `bench_*.py`, or those named: python -m tests.benchmarks [ledger ...]

Each has a `measure()` that yields lines made by `measures`.
"""

import importlib
import sys
from pathlib import Path

if __name__ == "__main__":
    names = sys.argv[1:] or sorted(
        p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py")
    )
    print("| Benchmark | Cahier | Baseline | Result | Target |\n|---|---|---|---|---|")
    missed = 0
    for name in names:
        for line in importlib.import_module(f"tests.benchmarks.bench_{name}").measure():
            missed += line.met is not None and not line.met
            verdict = "" if line.met is None else ", met" if line.met else ", MISSED"
            print(
                f"| {line.what} | {line.ours} | {line.baseline} | {line.outcome} | {line.target}{verdict} |",
                flush=True,
            )
    sys.exit(1 if missed else 0)
