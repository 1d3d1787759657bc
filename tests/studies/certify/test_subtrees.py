"""The subtree method alone, against enumeration, the power flow and SCIP."""

import itertools
import time
from functools import cache

import numpy as np
import pytest

import dgframe
from dgframe.studies.certify import certify, proving
from dgframe.studies.certify.adoption import value_of
from dgframe.studies.certify.goal import goal_of, joint_problem
from dgframe.studies.certify.program import Program
from dgframe.studies.certify.relaxation import Relaxation
from dgframe.studies.certify.subtrees import search, sizing
from dgframe.studies.certify.subtrees.limits import PricedLimits
from dgframe.studies.certify.subtrees.minorant import minorant_at
from dgframe.studies.certify.subtrees.screening import screen
from dgframe.studies.certify.subtrees.states import radial_states
from dgframe.studies.certify.subtrees.tables import Parts
from dgframe.studies.certify.switching import Switching, switch_states
from tests.studies.certify.enumerated import (
    CAPACITOR,
    DG,
    LEVELS,
    LOOSE,
    ONE_DG,
    TIGHT,
    full_net,
    plain_net,
    radial_by_trial,
    ranked,
)
from tests.synthetic import synthetic_feeder

SIZES = {"small": {"kw": 650}, "large": {"kw": 1900}}
CASES = {
    **{
        name: TIGHT[name]
        for name in ("two kinds", "minimum and total", "any number", "savings", "low voltage", "marked")
    },
    "averaged": LOOSE["averaged"],
    "high voltage": {  # the peak asks for large generators, which lift the night's voltage
        "levels": LEVELS,
        "devices": [DG | {"kw": {"max": 6000, "step": 1000}}],
        "objectives": [{"annual_savings": {"generator_usd_per_kw": 0, "substation_usd_per_kva": 2000}}],
    },
    "loads": {"devices": [{"type": "load", "count": {"min": 2, "max": 2}, "kw": {"max": 300, "step": 100}}, CAPACITOR]},
    "catalogue": {"devices": [{"type": "dg", "count": 2, "units": SIZES, "power_factor": 0.9}]},
    "both give kvar": {"devices": [DG | {"power_factor": 0.85}, CAPACITOR]},
    "draws kvar": {"devices": [DG | {"power_factor": 0.9, "absorbs": True}]},
    "required": {"devices": [DG | {"count": {"min": 3, "max": 3}}], "objectives": ["lifetime_cost"]},
    "fine steps": {"devices": [ONE_DG | {"kw": {"max": 4000, "step": 13}}, CAPACITOR]},
    "solar": {"devices": [DG | {"profile": "pv"}, CAPACITOR], "objectives": ["energy_loss"], "certify": {"periods": 2}},
}
SWITCHED = {
    **{name: TIGHT[name] for name in ("switches and devices", "one exchange")},
    "switches, two kinds": {"reconfigure": True, "devices": [ONE_DG | {"power_factor": 0.9}, CAPACITOR]},
    "switches, savings": TIGHT["savings"] | {"reconfigure": True},
    "switches, required": {"reconfigure": True, "devices": [DG | {"count": {"min": 2, "max": 2}, "kw": 3100}]},
    "switches, total": CASES["minimum and total"] | {"reconfigure": {"max_operations": 2}},
    "switches, averaged": CASES["averaged"] | {"reconfigure": True, "devices": [ONE_DG]},
}
BY_LEVEL = {
    **{name: TIGHT[name] for name in ("dispatch", "on and off", "switches by level")},
    "priced dispatch": TIGHT["savings"]
    | {"devices": [ONE_DG | {"dispatch": {"step": 400}, "kw": {"max": 2400, "step": 800, "total": 1900}}, CAPACITOR]},
    "dispatch, one switch state": TIGHT["on and off"] | {"reconfigure": {"max_operations": 2}},
    "priced switches": TIGHT["switches by level"] | {"objectives": ["annual_savings"]},
}


def series_capacitor(seed):
    net = plain_net(seed)
    net.line.loc[3, "x_ohm_per_km"] *= -0.5
    net.line.loc[1, "r_ohm_per_km"] *= 1e-3
    return net


@cache
def network(make, seed):
    return dgframe.load_network(make(seed))


def case_of(name, make, seed, folder):
    keys = dict((CASES | SWITCHED | BY_LEVEL)[name])
    if name == "high voltage":
        keys["limits"] = {"voltage_pu": [0.9, float(network(make, seed).source_voltage_pu.max()) + 0.005]}
    if name == "solar":
        table = np.random.default_rng(seed).uniform([0.3, -0.4], 1, (12, 2)).clip(min=0)
        np.savetxt(folder / "hours.csv", table, delimiter=",", header="load,pv", comments="")
        keys["profiles"] = str(folder / "hours.csv")
    return dgframe.load_case(network(make, seed), **keys)


def search_from(case, plan, value=None):
    problem = joint_problem(case, plan)
    goal, switchings = goal_of(problem, plan), switch_states(Program(1.0), problem, plan)
    states = search.listed_states(problem, goal, switchings)
    assert states
    value = value_of(problem, plan) if value is None else value
    return search.SubtreeSearch(problem, goal, switchings, states, plan, value, time.monotonic)


def minimised(case, values):
    return values * (1 if case.objectives[0].plugin.sense == "min" else -1)


def finish(subtrees):
    return subtrees.advance(np.inf, lambda: None)


def least_by_trial(term, size):
    """The definition of a term, on a grid of voltages with the two at which it can have a minimum."""
    low, high, rate, slope, v_low, v_high = term
    ends = np.array([low, high]) - rate * size
    voltage = np.append(np.linspace(v_low, v_high, 9), np.clip(abs(ends / (slope or 1)), v_low, v_high))
    return ((np.clip(slope * voltage, *ends) - slope * voltage) ** 2 / voltage).min()


@pytest.fixture(autouse=True)
def never_stalls(monkeypatch):
    monkeypatch.setattr(sizing, "FIRST_REVIEW", (np.inf, 0))


@pytest.mark.parametrize(("make", "seed"), [(plain_net, 0), (series_capacitor, 1), (full_net, 2), (full_net, 4)])
@pytest.mark.parametrize("name", CASES | SWITCHED)
def test_the_bound_meets_the_optimum_that_it_is_not_told(name, make, seed, tmp_path, monkeypatch):
    """With the cutoff held above the optimum, only a bound that is valid stays below it."""
    monkeypatch.setattr(sizing.SizeSearch, "_try", lambda *_: None)
    case = case_of(name, make, seed, tmp_path)
    plans, values = ranked(case)
    start = len(values) // 3
    best, value = minimised(case, values[[0, start]])
    bound = finish(search_from(case, plans[start], value + 0.01 * abs(value))).bound
    assert bound <= best + 1e-8 * abs(values).max()
    assert bound >= best - 1e-4 * abs(best) or make is full_net  # whose ratings may bind


@pytest.mark.parametrize(("make", "seed"), [(plain_net, 2), (series_capacitor, 0), (full_net, 1), (full_net, 4)])
@pytest.mark.parametrize("name", ["two kinds", "savings", "both give kvar", "averaged", "solar"])
def test_the_minorant_is_below_every_plan_from_any_reference(name, make, seed, tmp_path):
    case, rng = case_of(name, make, seed, tmp_path), np.random.default_rng(seed)
    plans, values = ranked(case)
    values = minimised(case, values)
    subtrees = search_from(case, plans[len(values) - 1])
    (own,), goal = subtrees._searches, subtrees._goal
    feeder, order = own._layout.feeder(case.network.open_branches)
    parts = Parts.of(feeder.parent)

    def sizes_of(index):
        sizes = np.zeros((len(case.groups), len(feeder.parent)))
        np.add.at(sizes, (plans.slots.group, np.argsort(order)[plans.bus[index]]), plans.size[index])
        return sizes

    for index, other, width, price in zip(
        *rng.integers(len(values), size=(2, 36)), [0, 30, 900] * 12, [0, 0, 0, 1] * 9, strict=True
    ):
        sizes = sizes_of(index)
        totals = np.array([parts.totals(row)[parts.subtree] for row in sizes])
        below = totals[:, None] + rng.uniform(0, width, (len(sizes), 2, sizes.shape[1])) * [[-1], [1]]
        where = np.array([[0, rng.integers(sizes.shape[1]), rng.integers(2)], [0, 0, 0]])
        limits = PricedLimits(where, np.array([price * abs(values[0]), 0.0]))
        minorant = minorant_at(feeder, sizes_of(other), limits, below, own._task.budget, lambda: None)
        least = goal.constant + minorant.constant + np.vdot(minorant.size_price, sizes)
        least += plans.size[index] @ goal.size[plans.unit[index]]
        for axis, bus, bundle in zip(*np.nonzero(minorant.terms.any(axis=3)), strict=True):
            total = totals[feeder.owner[axis], bus]
            least += least_by_trial(minorant.terms[axis, bus, bundle], total)
        assert least <= values[index] + 1e-7 * abs(values).max()


@pytest.mark.parametrize(
    "keys",
    [
        {"devices": [{"type": "dg", "count": 3}]},
        {"devices": [{"type": "dg", "count": 2, "kw": {"total": 1500}}, {"type": "capacitor", "count": 1}]},
        {"devices": [{"type": "dg", "count": 2}], "limits": {"voltage_pu": [0.985, 1.1]}},
    ],
    ids=["free", "total", "voltage"],
)
def test_free_sizes_agree_with_scip(keys):
    """Each method starts from the same poor plan, and neither's bound may pass the other's plan."""
    case = dgframe.load_case(synthetic_feeder(16, 3), **keys)
    start = case.batch(dgframe.run(case, "ga", evaluations=300).best.plan)
    problem = joint_problem(case, start)
    value = value_of(problem, start)
    cones = Relaxation(problem, goal_of(problem, start), start, value).advance(value, time.monotonic() + 600, lambda: 0)
    subtrees = finish(search_from(case, start))
    assert subtrees.bound <= min(problem.score(plan).F[0, 0] for plan in cones.plans) * (1 + 1e-5)
    assert cones.bound <= value_of(problem, subtrees.plans[0]) * (1 + 1e-6)
    assert subtrees.bound == pytest.approx(cones.bound, rel=2e-4)


def test_one_device_on_300_buses_against_trying_every_bus():
    device = {"type": "dg", "count": 1, "kw": {"max": 4000, "step": 50}}
    case = dgframe.load_case(synthetic_feeder(300), devices=[device])
    certificate, better = certify(case, case.batch(dgframe.Plan()), lambda _: None)
    best_kw = ranked(case)[1][0]
    assert certificate["status"] == "proven"
    assert certificate["bound"] <= best_kw <= value_of(dgframe.Problem(case), better) <= best_kw * (1 + 1e-4)


def test_a_year_of_hours_is_proven_from_nothing():
    case = dgframe.load_case("solar-33", certify={"seconds": 3600})
    certificate, better = certify(case, case.batch(dgframe.Plan()), lambda _: None)
    assert certificate["status"] == "proven"
    searched = dgframe.run(case).best.objectives["energy_loss"]
    assert certificate["bound"] <= searched
    assert value_of(dgframe.Problem(case), better) == pytest.approx(searched, rel=1e-4)


def test_an_interrupted_search_keeps_a_valid_bound_and_can_go_on(monkeypatch):
    monkeypatch.setattr(search, "TICK_S", -1)
    case = dgframe.load_case(network(plain_net, 0), **CASES["two kinds"])
    plans, values = ranked(case)
    subtrees, ticks = search_from(case, plans[50]), iter([None] * 3)

    def tick():
        if next(ticks, "none left"):
            raise KeyboardInterrupt

    early = subtrees.advance(np.inf, tick)
    assert early.ending == "interrupted"
    assert -np.inf < early.bound <= values[0]
    assert subtrees.advance(0, tick).ending == "time_limit"
    assert finish(subtrees).bound == pytest.approx(values[0], rel=1e-4)


def test_scip_takes_over_where_a_rating_binds(monkeypatch):
    monkeypatch.setattr(proving, "SMALL", 0)
    net = plain_net(0)
    net.line["max_mva"] = 3.5
    case = dgframe.load_case(net, devices=[DG], objectives=[{"lifetime_cost": {"running_usd_per_kwh": 0.06}}])
    plans, values = ranked(case)
    assert finish(search_from(case, plans[2])).bound < 0.99 * values[0]
    certificate = certify(case, plans[2], lambda _: None)[0]
    assert certificate["status"] == "proven"
    assert certificate["bound"] <= values[0]


@pytest.mark.parametrize("name", ["catalogue", "shunt", "held voltage", "switches"])
def test_what_the_tables_cannot_hold_is_left_to_scip(name):
    case = dgframe.load_case(network(plain_net, 0), **TIGHT[name])
    plan = case.batch(dgframe.Plan())
    problem = joint_problem(case, plan)
    assert not search.listed_states(problem, goal_of(problem, plan), switch_states(Program(1.0), problem, plan))


@pytest.mark.parametrize(("make", "seed"), [(plain_net, 0), (series_capacitor, 1), (full_net, 2), (full_net, 4)])
@pytest.mark.parametrize("name", SWITCHED)
def test_no_plan_is_below_the_rough_bound_of_its_switch_state(name, make, seed, tmp_path):
    case = case_of(name, make, seed, tmp_path)
    plans, values = ranked(case)
    values = minimised(case, values)[: len(values) // 2 + 1]
    subtrees = search_from(case, plans[len(values) - 1])
    states = np.ascontiguousarray(plans.open[: len(values), 0])
    rough = subtrees._goal.constant + screen(subtrees._searches[0]._mesh, states, np.inf)
    assert (rough <= values + 1e-8 * abs(values).max()).all()
    assert rough[0] > 0.5 * values[0] or name != "switches and devices" or make is not plain_net


@pytest.mark.parametrize("operations", [None, 2, 5])
@pytest.mark.parametrize("make", [lambda: synthetic_feeder(12, 1, ties=4), lambda: full_net(4)], ids=["one", "several"])
def test_the_listed_states_are_all_the_radial_ones(make, operations):
    feeder = dgframe.load_network(make())
    switchable = [name for index, name in enumerate(feeder.branch_ids) if index % 5 != 3]
    for keys in [{}, {"switchable": switchable}]:
        case = dgframe.load_case(feeder, reconfigure={"max_operations": operations, **keys})
        switching = Switching(Program(1.0), case, feeder.open_branches)
        listed = radial_states(switching, operations and operations // 2, 10**6)
        assert sorted(map(tuple, np.sort(listed).tolist())) == sorted(state for (state,) in radial_by_trial(case))
        assert radial_states(switching, operations and operations // 2, len(listed) - 1) is None


@pytest.mark.parametrize(("make", "seed"), [(plain_net, 0), (series_capacitor, 1), (full_net, 2), (full_net, 4)])
@pytest.mark.parametrize("name", BY_LEVEL)
def test_the_levels_bounds_add_up_to_a_bound(name, make, seed, tmp_path):
    case = case_of(name, make, seed, tmp_path)
    plans, values = ranked(case)
    values = minimised(case, values)
    for start in (0, len(values) // 3):
        subtrees = search_from(case, plans[start])
        bound = finish(subtrees).bound
        assert len(subtrees._searches) == 2
        assert bound <= values[0] + 1e-8 * abs(values).max()
        assert start or bound >= values[0] - 0.1 * (values[0] - subtrees._goal.constant)


def test_screening_that_cannot_end_in_time_stops_early():
    case = dgframe.load_case("ieee33", reconfigure=True, devices=[DG])
    subtrees, now = search_from(case, case.batch(dgframe.Plan())), itertools.count()
    subtrees._clock = lambda: next(now)  # a second for each chunk of the 50,751 states
    proof = subtrees.advance(10, lambda: None)
    assert (proof.bound, proof.ending) == (-np.inf, "time_limit")
    assert next(now) < 5
