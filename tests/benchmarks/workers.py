"""A comparison on two workers of one thread each, beside the same on one such worker.

Run as `python -m tests.benchmarks.workers [SECONDS]` on two idle cores. The comparison is sized to take about that
long on one worker (default 60). Times are wall-clock seconds of the whole command, starting the workers included.
"""

import json
import os
import subprocess
import sys
import tempfile
import time

CASE, ALGORITHMS, SEEDS = "khodabakhshian-33", ("imde", "de"), 20
TRIAL_EVALUATIONS = 2000
MOST_RATIO = 0.65


def compare(workers, seeds, evaluations):
    """The seconds that the command took, and its `algorithms`."""
    command = [sys.executable, "-c", "from dgframe.cli import main; main()", "compare", CASE, "--json"]
    command += [f"--algorithm={name}" for name in ALGORITHMS]
    command += [f"--seeds={seeds}", f"--evaluations={evaluations}", f"--workers={workers}"]
    one_thread = os.environ | {"NUMBA_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        done = subprocess.run(command, cwd=folder, env=one_thread, stdout=subprocess.PIPE, check=True)
        return time.perf_counter() - start, json.loads(done.stdout)["algorithms"]


def main(seconds):
    _, trial = compare(1, 2, TRIAL_EVALUATIONS)  # it also fills the caches
    seconds_a_seed = sum(min(run["seconds"] for run in one["runs"]) for one in trial.values())
    evaluations = max(round(TRIAL_EVALUATIONS * seconds / (SEEDS * seconds_a_seed)), 1)
    (one, alone), (two, shared) = (compare(workers, SEEDS, evaluations) for workers in (1, 2))
    same = all(alone[name]["values"] == shared[name]["values"] for name in ALGORITHMS)
    print(f"{CASE}: {' and '.join(ALGORITHMS)}, {SEEDS} seeds, {evaluations:,} evaluations a run")
    print(f"one worker {one:.1f} s, two workers {two:.1f} s: ratio {two / one:.2f} (at most {MOST_RATIO})")
    print(f"identical values: {'yes' if same else 'no'}")
    return 0 if same and two / one <= MOST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if len(sys.argv) > 1 else 60))
