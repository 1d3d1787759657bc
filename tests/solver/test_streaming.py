"""The sweep for large feeders, here made to take small ones too."""

import dataclasses

import numpy as np
import pandapower as pp
import pytest

import dgframe
from dgframe.network.sources.pandapower.applying import applied_net
from dgframe.solver.balanced import solving
from dgframe.studies.validation import operating_point
from tests import oracle
from tests.random_nets import random_net
from tests.synthetic import synthetic_feeder

LEVELS = {"light": {"load": 0.4, "hours": 3000}, "peak": {"load": 1.2, "hours": 760}}
DEVICES = [
    {"type": "dg", "count": 2, "kw": {"max": 600}, "power_factor": 0.9, "dispatch": True},
    {"type": "capacitor", "count": 2, "kvar": {"max": 300}, "model": "shunt"},
]
FIGURES = ("loss_kw", "loss_kvar", "source_kw", "source_kvar", "vmin_pu", "vmax_pu", "max_loading", "voltage_pu")


@pytest.fixture
def streamed(monkeypatch):
    """The batches that were streamed."""
    batches, kernel = [], solving.stream_kernel
    monkeypatch.setattr(solving, "CACHED_BUSES", 0)
    monkeypatch.setattr(solving, "stream_kernel", lambda *given: (batches.append(given[1]), kernel(*given)))
    # The loading of unequal elements in parallel is worked out afterwards, from details that streaming does not give.
    monkeypatch.setattr("dgframe.solver.balanced.power_flow.uneven_lanes", lambda *_: [])
    return batches


def random_plans(network, count, **changes):
    problem = dgframe.Problem(dgframe.load_case(network, levels=LEVELS, devices=DEVICES, **changes))
    points = np.random.default_rng(0).uniform(problem.xl, problem.xu, (count, problem.n_var))
    return problem.context, problem.plans(points)


def assert_pandapower_agrees(context, plans, flows, index, period):
    theirs = oracle.solve(applied_net(context.network, operating_point(context, plans[index], period)))
    voltage_pu = theirs.net.res_bus.vm_pu[context.network.bus_rows].to_numpy()
    assert flows.voltage_pu[index, period] == pytest.approx(voltage_pu, abs=1e-7)
    assert flows.loss_kw[index, period] == pytest.approx(theirs.loss_kva.real, rel=1e-6, abs=1e-5)
    assert flows.source_kvar[index, period] == pytest.approx(theirs.source_kva.imag, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_pandapower_and_the_whole_tables_on_random_nets(seed, streamed):
    net = random_net(seed, n_buses=30, dependent_loads=False)
    net.shunt = net.shunt.iloc[:0]  # its power depends on the voltage
    context, plans = random_plans(net, 21, reconfigure=True)
    for state in plans.open[:3]:  # the layout of one state must not serve the next
        alike, before = dataclasses.replace(plans, open=state[None]), len(streamed)
        flows, whole = context.solve(alike, ["voltage_pu"]), context.solve(alike, ["voltage_pu", "loading"])
        assert len(streamed) == before + 1
        assert np.array_equal(flows.solved, whole.solved)
        for name in FIGURES:
            ours, expected = getattr(flows, name)[whole.solved], getattr(whole, name)[whole.solved]
            assert ours == pytest.approx(expected, rel=1e-6, abs=1e-5), name
    flows = context.solve(alike := dataclasses.replace(plans, open=context.nothing.open), ["voltage_pu"])
    assert_pandapower_agrees(context, alike, flows, *np.argwhere(flows.solved)[-1])


def test_large_feeders_of_one_size_are_not_mixed_up(streamed):
    for seed in (1, 2):
        net = synthetic_feeder(700, seed)
        pp.create_sgen(net, 350, 0.2, 0.05)  # a second term at a bus, which no level scales
        context, plans = random_plans(net, 21)
        flows = context.solve(plans, ["voltage_pu"])
        assert_pandapower_agrees(context, plans, flows, 20, 0)
        assert_pandapower_agrees(context, plans, flows, 0, 1)
    assert len(streamed) >= 2


def test_a_plan_without_a_solution_spoils_no_later_one(streamed):
    context, plans = random_plans("ieee69", 40)
    expected = context.solve(plans, ["loading"]).loss_kw
    plans.size[:16], plans.output[:16] = 1e9, 1e9
    flows = context.solve(plans)
    assert streamed and not flows.solved[:16].any()
    assert flows.loss_kw[16:] == pytest.approx(expected[16:], rel=1e-6)
