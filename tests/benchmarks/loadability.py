"""What a nose point costs, in ordinary flows of the same plans: python -m tests.benchmarks.loadability"""

import argparse
import sys
import time
import timeit
from functools import partial

import numpy as np

import dgframe

MOST_FLOWS = 60
THREE_DGS = [{"type": "dg", "count": 3, "kw": {"max": 1000}}]
HOLDING = [{"type": "dstatcom", "count": 3, "kvar": {"max": 1000}, "voltage_pu": 0.97}]
CASES = {
    "karami-33": ("karami-33", {}),
    "karami-69": ("karami-69", {}),
    "ieee69, three DGs": ("ieee69", {"devices": THREE_DGS}),
    "ieee33, three DGs and switches": ("ieee33", {"devices": THREE_DGS, "reconfigure": True}),
    "rahmani28, exponential loads": ("rahmani28", {"devices": THREE_DGS}),
    "ieee33, three holding DSTATCOMs": ("ieee33", {"devices": HOLDING}),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plans", type=int, default=20_000)
    count = parser.parse_args().plans

    print("| Case | Flow, µs | Nose point, µs | Flows a plan |\n|---|---|---|---|")
    ratios = []
    for label, (source, changes) in CASES.items():
        problem = dgframe.Problem(dgframe.load_case(source, **changes))
        plans = problem.plans(np.random.default_rng(1).uniform(problem.xl, problem.xu, (count, problem.n_var)))
        calls = partial(problem.context.solve, plans), partial(problem.context.loadability, plans, 0)
        seconds = [min(timeit.repeat(call, timer=time.process_time, number=1, repeat=5)) for call in calls]
        flow, nose = 1e6 * np.array(seconds) / count
        ratios.append(nose / flow)
        print(f"| {label} | {flow:.2f} | {nose:.2f} | {ratios[-1]:.1f} |")
    print(f"\nAt most {max(ratios):.1f} flows a plan (limit {MOST_FLOWS}).")
    return int(max(ratios) > MOST_FLOWS)


if __name__ == "__main__":
    sys.exit(main())
