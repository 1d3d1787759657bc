"""What 365 daily factors cost a search, against four seasons: python -m tests.benchmarks.seasons"""

import argparse
import sys
import time

import numpy as np

import dgframe

MOST_RATIO, MOST_MB = 3, 1000


def daily_factors(seed=1):
    """A synthetic year from about 0.7 to 1: a summer and a winter peak, quieter weekends, and weather."""
    day = np.arange(365)
    shape = 1 + 0.08 * np.cos(4 * np.pi * day / 365) - 0.05 * (day % 7 > 4)
    shape += np.random.default_rng(seed).normal(0, 0.02, 365)
    return (shape / shape.max()).tolist()


def main():
    import resource

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=100_000)
    parser.add_argument("--algorithm", default="roulette-ga")
    options = parser.parse_args()
    dgframe.run("rahmani-28", algorithm=options.algorithm, evaluations=200)  # compiles and imports

    print("| Factors | Periods | Searched | Search, s | Whole run, s | Cost, $ |\n|---|---|---|---|---|---|")
    seconds = []
    for seasons in ([0.8, 0.87, 0.93, 1], daily_factors()):
        began = time.perf_counter()
        case = dgframe.load_case("rahmani-28", seasons=seasons)
        result = dgframe.run(case, algorithm=options.algorithm, evaluations=options.evaluations).to_dict()
        seconds.append((result["search_seconds"], time.perf_counter() - began))
        print(
            f"| {len(seasons)} | {len(case.periods):,} | {len(case.search_periods)} | {seconds[-1][0]:.2f} "
            f"| {seconds[-1][1]:.2f} | {result['plans'][0]['objectives']['planning_cost']:,.0f} |"
        )
    search, whole = np.divide(seconds[1], seconds[0])
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"\nSearch {search:.2f} times, whole run {whole:.2f} times (at most {MOST_RATIO}).")
    print(f"Peak memory {peak_mb:.0f} MB (at most {MOST_MB}).")
    return int(search > MOST_RATIO or peak_mb > MOST_MB)


if __name__ == "__main__":
    sys.exit(main())
