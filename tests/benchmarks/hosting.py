"""How the time of a hosting study grows with the buses, on synthetic networks of many feeders and on single trees.

Run as `python -m tests.benchmarks.hosting [BUSES]`: it compares that many buses (600) with ten times as many, in CPU
seconds of a whole study with its reading and its confirmation. `--year` adds one tree over 8,760 hours.
"""

import copy
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pandas as pd

import dgframe
from tests.synthetic import synthetic_feeder
from tests.synthetic_trees import shaped_tree
from tests.synthetic_year import csv_text, synthetic_year

FEEDER_BUSES, MOST_RATIO = 150, 20


def many_feeders(n_buses, feeder_buses=FEEDER_BUSES):
    """Feeders that differ, each on a source of its own."""
    nets = [synthetic_feeder(feeder_buses, seed) for seed in range(n_buses // feeder_buses)]
    net = copy.deepcopy(nets[0])
    for name in ("bus", "ext_grid", "line", "load"):
        columns = net[name].columns.intersection(["bus", "from_bus", "to_bus"])
        shifted = (
            own[name].assign(**{column: own[name][column] + number * feeder_buses for column in columns})
            for number, own in enumerate(nets)
        )
        net[name] = pd.concat(shifted, ignore_index=True)
    return net


def solar_year(n_buses):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "year.csv").write_text(csv_text(synthetic_year()))
        return dgframe.load_case(synthetic_feeder(n_buses), profiles=path, devices=[{"type": "dg", "profile": "pv"}])


def seconds(case):
    start = time.process_time()
    dgframe.hosting_capacity(case)
    return time.process_time() - start


def main(n_buses, year):
    seconds(synthetic_feeder(n_buses * 2))  # compiles
    kinds = {"many feeders": many_feeders, "one tree": synthetic_feeder}
    kinds |= {f"a {shape} tree": partial(shaped_tree, shape) for shape in ("bushy", "deep")}
    ratios = []
    for name, make in (kinds | ({"a solar year": solar_year} if year else {})).items():
        small, large = (seconds(make(count)) for count in (n_buses, 10 * n_buses))
        print(
            f"{name:14}{small:6.2f} s for {n_buses:,} buses, {large:6.2f} s for ten times as many: {large / small:.1f}"
        )
        ratios.append(large / small)
    return 0 if max(ratios) <= MOST_RATIO else 1


if __name__ == "__main__":
    counts = [int(word) for word in sys.argv[1:] if word != "--year"]
    sys.exit(main(counts[0] if counts else 600, "--year" in sys.argv))
