"""The compiled model against a slow one that simulates each fault on the graph."""

import pickle

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import dgframe
from tests.synthetic import synthetic_feeder

LOCATING, SWITCHING, OUTSIDE = 0.5, 1.0, {7: 0.5}


def random_case(seed, reconfigure):
    rng, net = np.random.default_rng(seed), synthetic_feeder(24, seed, ties=5, drop_pu=0.01)
    net.ext_grid.loc[1] = net.ext_grid.loc[0]
    net.ext_grid.loc[1, "bus"], net.line.loc[11, "in_service"] = 12, False
    count = len(net.line)
    net.line["failure_rate_per_year"], net.line["repair_hours"] = rng.uniform(0.1, 1, count), rng.uniform(2, 9, count)
    net.line["switch"] = (rng.random(count) < 0.5) | ~net.line.in_service
    net.line["switch_to"], net.line["transfer_probability"] = rng.random(count) < 0.3, rng.random(count)
    net.line["protection"] = rng.choice(["", "fuse", "breaker"], count, p=[0.8, 0.1, 0.1])
    reliability = {"locating_hours": LOCATING, "switching_hours": SWITCHING, "ties": OUTSIDE, "islands": True}
    return dgframe.load_case(
        net,
        levels={"low": {"load": 0.4, "hours": 6000}, "high": {"load": 1, "hours": 2760}},
        devices=[{"type": "dg", "count": 3, "kw": {"max": 600}}],
        reconfigure=reconfigure,
        reliability=reliability | {"failure_rate_model": "linear" if seed % 2 else "constant"},
        objectives=["ens"],
    )


def unserved_kwh(network, opened, rates, load_kw, generated_kw):
    """Buses and lines are the nodes of a graph, and each end of a closed line is a link."""
    line, n_buses = network.net.line, network.n_buses
    ends, size = line[["from_bus", "to_bus"]].to_numpy(int), n_buses + len(line)
    closed = np.setdiff1d(np.arange(len(line)), opened)
    links = np.array([(ends[branch, end], n_buses + branch) for branch in closed for end in (0, 1)])
    protects = np.column_stack([line.protection != "", np.zeros(len(line), bool)])[closed].ravel()
    isolates = protects | line[["switch", "switch_to"]].to_numpy()[closed].ravel()

    def parts(keep):
        return connected_components(coo_array((np.ones(keep.sum()), links[keep].T), shape=(size, size)))[1]

    def without(dead):
        part = parts(~dead[links].any(axis=1))
        return part[:n_buses], np.isin(part[:n_buses], part[network.sources]) & ~dead[:n_buses]

    protected, zone, total = parts(~protects), parts(~isolates), 0.0
    for branch in closed:
        interrupted = ~without(protected == protected[n_buses + branch])[1]
        part, fed = without(faulted := zone == zone[n_buses + branch])
        healthy, chance = ~faulted[:n_buses], fed.astype(float)
        for bus, probability in OUTSIDE.items():
            chance = np.maximum(chance, probability * (part == part[bus]) * healthy)
        for tie in list(opened) * len(opened):
            for near, far in (ends[tie], ends[tie, ::-1]):
                chance = np.maximum(
                    chance, chance[far] * line.transfer_probability[tie] * (part == part[near]) * healthy
                )
        load, generated = (np.bincount(part, kw)[part] for kw in (load_kw, generated_kw))
        restored = chance + (1 - chance) * healthy * np.minimum(generated / np.maximum(load, 1e-9), 1)
        hours = LOCATING + restored * SWITCHING + (1 - restored) * line.repair_hours[branch]
        total += rates[branch] * (interrupted * hours) @ load_kw
    return total


@pytest.mark.parametrize(("seed", "reconfigure"), list(enumerate([False, False, True, *[{"per_level": True}] * 3])))
def test_any_switch_state_with_two_sources_ties_and_islands(seed, reconfigure):
    case = random_case(seed, reconfigure)
    problem, network = pickle.loads(pickle.dumps(dgframe.Problem(case))), case.network
    X = np.random.default_rng(seed).uniform(problem.xl, problem.xu, (70, problem.n_var))
    plans, found = problem.plans(X), problem.evaluate(X)[0][:, 0]
    before = problem.context.before(["current_a"]).current_a[0]
    for index in (0, 33, 69):
        plan, expected = plans[index], 0.0
        flows = problem.context.solve(plan, ["current_a"])
        for level, (factor, hours) in enumerate([(0.4, 6000), (1, 2760)]):
            rates = network.net.line.failure_rate_per_year.to_numpy()
            if seed % 2:
                ratio = np.divide(
                    flows.current_a[0, level], before[level], np.ones(len(rates)), where=before[level] > 0
                )
                rates = 0.001 + (rates - 0.001) * ratio
            load_kw = factor * np.bincount(network.loads.bus, network.loads.kw, network.n_buses)
            generated_kw = np.bincount(plan.bus[0], plan.kw[0], network.n_buses)
            opened = plan.open[0, level % plan.open.shape[1]]
            expected += hours / 8760 * unserved_kwh(network, opened, rates, load_kw, generated_kw) / 1e3
        assert found[index] == pytest.approx(expected, rel=1e-6)


def test_a_long_feeder_of_5000_buses_has_the_closed_form():
    net = synthetic_feeder(5000, drop_pu=1e-5)
    net.line["from_bus"] = net.line.to_bus - 1
    reliability = {"failure_rate_per_year": 0.001, "repair_hours": 5, "switches": "all", "customers": 1}
    found = dgframe.evaluate(dgframe.load_case(net, reliability=reliability, objectives=["saidi"]), {})
    # Bus k waits for the repair of k lines, and is switched back after faults on the other 4999 - k.
    assert found.objectives["saidi"] == pytest.approx(0.001 * (2500 * 5 + 2499 * 1))
