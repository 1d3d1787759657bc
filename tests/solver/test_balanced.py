"""A lane's result depends on its own plan and period alone."""

import dataclasses

import numba.core.caching
import numpy as np
import pytest

import dgframe
from dgframe.compiling import kernel
from dgframe.network.sources.pandapower.applying import applied_net
from dgframe.solver import threads
from dgframe.studies.validation import operating_point
from tests import oracle
from tests.random_nets import random_net

LEVELS = {"light": {"load": 0.4, "hours": 3000}, "peak": {"load": 1.5, "hours": 760}}
DEVICES = [
    {"type": "dg", "count": 2, "kw": {"max": 1500}, "power_factor": 0.9, "dispatch": True},
    {"type": "capacitor", "count": 2, "kvar": {"max": 900}, "model": "shunt"},
]
FIGURES = ("loss_kw", "loss_kvar", "source_kw", "source_kvar", "vmin_pu", "vmax_pu", "max_loading")
DETAILS = ("voltage_pu", "current_a", "loading", "load_kw")


def points(problem, count):
    return np.random.default_rng(0).uniform(problem.xl, problem.xu, (count, problem.n_var))


@pytest.fixture(scope="module", params=["ieee33", "random"])
def switched(request):
    """A problem whose plans have a switch state for each level."""
    network = random_net(21, ties=5) if request.param == "random" else request.param
    return dgframe.Problem(dgframe.load_case(network, levels=LEVELS, devices=DEVICES, reconfigure={"per_level": True}))


def test_switch_states_by_plan_and_level_equal_fixed_ones(switched):
    plans, context = switched.plans(points(switched, 37)), switched.context
    assert len(np.unique(plans.open.reshape(74, -1), axis=0)) > 20
    together = context.solve(plans, DETAILS)
    assert together.solved.sum() > 37
    for index, level in np.argwhere(together.solved):
        alone = context.solve(dataclasses.replace(plans[index], open=plans.open[[index]][:, [level]]), DETAILS)
        for name in (*FIGURES, *DETAILS):
            expected = getattr(alone, name)[0, level]
            assert getattr(together, name)[index, level] == pytest.approx(expected, rel=1e-5, abs=1e-4), name


def test_a_switched_plan_in_a_batch_agrees_with_pandapower(switched):
    plans, context = switched.plans(points(switched, 37)), switched.context
    flows = context.solve(plans, ["voltage_pu"])
    for index in np.flatnonzero(flows.solved[:, 1])[:2]:
        theirs = oracle.solve(applied_net(context.network, operating_point(context, plans[index], 1)))
        voltage_pu = theirs.net.res_bus.vm_pu[context.network.bus_rows].to_numpy()
        assert flows.voltage_pu[index, 1] == pytest.approx(voltage_pu, abs=1e-6)
        assert flows.loss_kw[index, 1] == pytest.approx(theirs.loss_kva.real, rel=1e-5)


@pytest.mark.parametrize(
    "state",
    [(33, 34, 35, 36), (1, 33, 34, 35, 36), (17, 36, 33, 34, 35), (33, 33, 34, 35, 36), (7, 33, 34, 35, 36, 37)],
    ids=["a loop", "a loop and an island", "a lone bus", "one branch twice", "an island"],
)
@pytest.mark.parametrize("cached_buses", [0, 500], ids=["streamed", "whole"])
def test_a_state_that_is_not_radial_is_never_solved(state, cached_buses, monkeypatch):
    monkeypatch.setattr("dgframe.solver.balanced.solving.CACHED_BUSES", cached_buses)
    context = dgframe.Context(dgframe.load_case("ieee33"))
    wrong = np.array(state) - 1
    for states in [[wrong]] + [[context.network.open_branches, wrong]] * (len(state) == 5):
        with pytest.raises(ValueError, match="has a loop, or leaves a bus unsupplied"):
            context.solve(dataclasses.replace(context.nothing.repeat(len(states)), open=np.array(states)[:, None]))


def test_a_plan_is_solved_exactly_if_its_load_is_short_of_the_nose():
    """Random switch states lie on both sides of collapse, where sweeps are slow and extrapolation is boldest."""
    heavy = {"heavy": {"load": 2.5, "hours": 1}}
    problem = dgframe.Problem(dgframe.load_case("ieee33", levels=heavy, devices=DEVICES[:1], reconfigure=True))
    plans = problem.plans(points(problem, 4000))
    nose, solved = problem.context.loadability(plans, 0), problem.context.solve(plans).solved[:, 0]
    assert min((nose < 1).sum(), (nose > 1).sum()) > 500 and (abs(nose - 1) < 0.01).sum() > 10
    clear = abs(nose - 1) > 1e-4
    assert np.array_equal(solved[clear], nose[clear] > 1)


def test_currents_and_branch_powers_are_pandapowers():
    context = dgframe.Context(dgframe.load_case("ieee33"))
    flows, lines = context.before(["current_a", "branch_power"]), oracle.solve(context.network.net).net.res_line
    assert flows.current_a[0, 0] == pytest.approx(1e3 * lines.i_ka.fillna(0).to_numpy(), abs=1e-4)
    assert flows.branch_kw[0, 0] == pytest.approx(-1e3 * lines.p_to_mw.to_numpy(), abs=1e-3)
    assert flows.branch_kvar[0, 0] == pytest.approx(-1e3 * lines.q_to_mvar.to_numpy(), abs=1e-3)


def test_neighbours_without_a_solution_change_nothing():
    problem = dgframe.Problem(dgframe.load_case("khodabakhshian-69"))
    plans = problem.plans(points(problem, 50))
    alone = np.vstack([problem.score(plans[index]).F for index in range(50)])
    plans.size[::3], plans.output[::3] = 1e9, 1e9
    scores, spoilt = problem.score(plans), np.arange(50) % 3 == 0
    assert scores.F[~spoilt] == pytest.approx(alone[~spoilt], rel=1e-6)
    assert np.isfinite(scores.F).all() and np.isfinite(scores.G).all()
    assert scores.violation[spoilt].min() > 100 * scores.violation[~spoilt].max()


def test_the_number_of_threads_changes_no_bit(switched, monkeypatch):
    X, results = points(switched, 40_000), []
    assert len(switched.chunks(len(X))) > 2
    for count in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        results.append(np.hstack(switched.evaluate(X)))
    assert np.array_equal(*results)


@pytest.mark.parametrize(("load", "solves"), [(3.40, True), (3.42, False)])
def test_the_sweep_reaches_the_nose(load, solves):
    """Continuation puts the nose of this feeder at 3.4079 times its load."""
    context = dgframe.Context(dgframe.load_case("ieee33-211", levels={"only": {"load": load, "hours": 1}}))
    assert context.solve(context.nothing).solved.all() == solves


def test_kernels_work_where_no_cache_folder_is_writable(monkeypatch):
    def read_only(_):
        raise PermissionError

    def double(value):
        return 2 * value

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", read_only)
    with pytest.raises(RuntimeError):
        numba.njit(cache=True)(double)
    assert kernel(double)(21) == 42


def test_the_solver_is_cached_on_disk():
    from dgframe.solver.balanced.kernel import solve_kernel

    assert solve_kernel.stats.cache_path
