"""The subtree method alone, against enumeration, the power flow and SCIP."""

import time
from functools import cache

import numpy as np
import pytest

import dgframe
from dgframe.studies.certify import certify, proving, relaxation
from dgframe.studies.certify.adoption import value_of
from dgframe.studies.certify.goal import goal_of, joint_problem
from dgframe.studies.certify.program import Program
from dgframe.studies.certify.subtrees import search
from dgframe.studies.certify.subtrees.feeder import is_covered
from dgframe.studies.certify.subtrees.limits import PricedLimits
from dgframe.studies.certify.subtrees.minorant import minorant_at
from dgframe.studies.certify.switching import switch_states
from tests.studies.certify.enumerated import CAPACITOR, DG, LEVELS, LOOSE, ONE_DG, TIGHT, full_net, plain_net, ranked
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


def series_capacitor(seed):
    net = plain_net(seed)
    net.line.loc[3, "x_ohm_per_km"] *= -0.5
    net.line.loc[1, "r_ohm_per_km"] *= 1e-3
    return net


@cache
def network(make, seed):
    return dgframe.load_network(make(seed))


def case_of(name, make, seed, folder):
    keys = dict(CASES[name])
    if name == "high voltage":
        keys["limits"] = {"voltage_pu": [0.9, float(network(make, seed).source_voltage_pu.max()) + 0.005]}
    if name == "solar":
        table = np.random.default_rng(seed).uniform([0.3, -0.4], 1, (12, 2)).clip(min=0)
        np.savetxt(folder / "hours.csv", table, delimiter=",", header="load,pv", comments="")
        keys["profiles"] = str(folder / "hours.csv")
    return dgframe.load_case(network(make, seed), **keys)


def search_from(case, plan, value=None):
    problem = joint_problem(case, plan)
    states = switch_states(Program(1.0), problem, plan)
    assert is_covered(problem, states)
    value = value_of(problem, plan) if value is None else value
    return search.SubtreeSearch(problem, goal_of(problem, plan), states[0], plan, value, time.monotonic)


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
    monkeypatch.setattr(search, "FIRST_REVIEW", (np.inf, 0))


@pytest.mark.parametrize(("make", "seed"), [(plain_net, 0), (series_capacitor, 1), (full_net, 2), (full_net, 4)])
@pytest.mark.parametrize("name", CASES)
def test_the_bound_meets_the_optimum_that_it_is_not_told(name, make, seed, tmp_path, monkeypatch):
    """With the cutoff held above the optimum, only a bound that is valid stays below it."""
    monkeypatch.setattr(search.SubtreeSearch, "_try", lambda *_: None)
    case = case_of(name, make, seed, tmp_path)
    plans, values = ranked(case)
    start = len(values) // 3
    best, value = values[[0, start]] * (1 if case.objectives[0].plugin.sense == "min" else -1)
    bound = finish(search_from(case, plans[start], value + 0.01 * abs(value))).bound
    assert bound <= best + 1e-8 * abs(values).max()
    assert bound >= best - 1e-4 * abs(best) or make is full_net  # whose ratings may bind


@pytest.mark.parametrize(("make", "seed"), [(plain_net, 2), (series_capacitor, 0), (full_net, 1), (full_net, 4)])
@pytest.mark.parametrize("name", ["two kinds", "savings", "both give kvar", "averaged", "solar"])
def test_the_minorant_is_below_every_plan_from_any_reference(name, make, seed, tmp_path):
    case, rng = case_of(name, make, seed, tmp_path), np.random.default_rng(seed)
    plans, values = ranked(case)
    values = values * (1 if case.objectives[0].plugin.sense == "min" else -1)
    subtrees = search_from(case, plans[len(values) - 1])
    feeder, parts, goal = subtrees._feeder, subtrees._parts, subtrees._goal

    def sizes_of(index):
        sizes = np.zeros((len(case.groups), len(feeder.parent)))
        np.add.at(sizes, (plans.slots.group, np.argsort(subtrees._order)[plans.bus[index]]), plans.size[index])
        return sizes

    for index, other, width, price in zip(
        *rng.integers(len(values), size=(2, 36)), [0, 30, 900] * 12, [0, 0, 0, 1] * 9, strict=True
    ):
        sizes = sizes_of(index)
        totals = np.array([parts.totals(row)[parts.subtree] for row in sizes])
        below = totals[:, None] + rng.uniform(0, width, (len(sizes), 2, sizes.shape[1])) * [[-1], [1]]
        where = np.array([[0, rng.integers(sizes.shape[1]), rng.integers(2)], [0, 0, 0]])
        limits = PricedLimits(where, np.array([price * abs(values[0]), 0.0]))
        minorant = minorant_at(feeder, sizes_of(other), limits, below, subtrees._budget, lambda: None)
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
    cones = relaxation.prove(
        problem, goal_of(problem, start), start, value_of(problem, start), time.monotonic() + 600, lambda: None
    )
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
    subtrees, ticks = search_from(case, plans[50]), iter([None])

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


@pytest.mark.parametrize("name", ["catalogue", "shunt", "held voltage", "dispatch", "switches and devices"])
def test_what_the_tables_cannot_hold_is_left_to_scip(name):
    case = dgframe.load_case(network(plain_net, 0), **TIGHT[name])
    plan = case.batch(dgframe.Plan())
    problem = joint_problem(case, plan)
    assert not is_covered(problem, switch_states(Program(1.0), problem, plan))
