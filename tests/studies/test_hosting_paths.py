"""Sizing on paths, against whole solves and against pandapower."""

import copy
import signal

import numpy as np
import pandapower as pp
import pytest

import dgframe
from dgframe.studies.hosting import study
from dgframe.studies.hosting.paths import laterals
from dgframe.studies.hosting.paths import trials as on_paths
from dgframe.studies.hosting.paths.interpolation import OPEN, Axis
from dgframe.studies.hosting.trials import Trials
from tests.random_nets import random_net
from tests.synthetic import synthetic_feeder
from tests.synthetic_trees import SHAPES, shaped_tree
from tests.synthetic_year import csv_text, synthetic_year

NARROW = {"voltage_pu": [0.95, 1.05]}
LEVELS = {"light": {"load": 0.3, "hours": 4000}, "peak": {"load": 1.2, "hours": 4760}}


@pytest.fixture
def sized(monkeypatch):
    """A function that gives a case's buses, and how many trials solved the whole network."""
    whole, check_sizes = [], Trials.check_sizes

    def counted(self, buses, sizes, periods):
        whole.append(len(buses) * len(periods))
        return check_sizes(self, buses, sizes, periods)

    def size(case, least_buses=1):
        whole.clear()
        monkeypatch.setattr(on_paths, "LEAST_BUSES", least_buses)
        return dgframe.hosting_capacity(case).buses, sum(whole)

    monkeypatch.setattr(Trials, "check_sizes", counted)
    monkeypatch.setattr(study, "_confirm", lambda *_: {})
    return size


@pytest.fixture
def compared(sized):
    """A function that holds both methods against each other, and gives the buses and the share solved whole."""

    def compare(net, generator=None, others=(), **settings):
        case = dgframe.load_case(net, devices=[{"type": "dg", **(generator or {})}, *others], **settings)
        (expected, n_trials), (buses, n_whole) = sized(case, least_buses=np.inf), sized(case)
        assert list(buses) == list(expected)
        for bus, entry in expected.items():
            kw = entry["kw"] and pytest.approx(entry["kw"], rel=1e-6, abs=0.002)
            # Where several elements are beyond a limit already, the solver's noise decides which gets worse first.
            by_noise = ("element", "period", "when", "message") if entry["already_broken"] else ()
            assert buses[bus] == entry | {"kw": kw} | {key: buses[bus][key] for key in by_noise}
        return buses, n_whole / n_trials

    return compare


def stopped_by(buses):
    return {(entry["limit"], entry["already_broken"]) for entry in buses.values()}


@pytest.mark.parametrize("generator", [{}, {"power_factor": 0.9}, {"power_factor": 0.95, "absorbs": True}])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_takes_what_whole_solves_find(compared, shape, generator):
    net = shaped_tree(shape, 90, seed=len(shape), solar_kw=2000, n_sources=2, ties=3)
    assert compared(net, generator, limits=NARROW, levels=LEVELS)[1] < 0.05


@pytest.mark.parametrize("seed", range(8))
def test_so_do_nets_with_transformers_parallels_couplers_and_limits_of_their_own(compared, seed):
    net = random_net(seed, n_buses=30)
    net.bus["max_vm_pu"], net.line["max_loading_percent"] = np.linspace(1.06, 1.12, len(net.bus)), 80.0
    assert compared(net)[1] < 0.8  # a bus at a source takes any size, and its many trials are whole ones


def test_a_year_of_hours_with_limits_broken_in_some(compared, tmp_path):
    (path := tmp_path / "year.csv").write_text(csv_text(synthetic_year()))
    net = shaped_tree("deep", 30, drop_pu=0.09)
    buses, whole_share = compared(net, {"profile": "pv"}, profiles=path, limits=NARROW)
    assert whole_share == 0 and not any(entry["within_limits"] for entry in buses.values())


def test_periods_for_which_there_is_no_room_are_sampled_again(compared, monkeypatch):
    monkeypatch.setattr(on_paths, "KEPT_BUS_PERIODS", 1)
    monkeypatch.setattr(laterals, "PIECE_BUS_PERIODS", 1)
    monkeypatch.setattr(on_paths, "JOB_BUSES", 16)
    assert compared(shaped_tree("bushy", 50), limits=NARROW, levels=LEVELS)[1] == 0


def test_a_generator_mends_a_low_voltage_on_another_lateral(compared):
    buses, whole_share = compared(synthetic_feeder(80), limits={"voltage_pu": [0.96, 1.02]})
    assert whole_share == 0 and {entry["within_limits"] for entry in buses.values()} == {True, False}


def test_limits_that_are_already_broken_get_no_worse(compared):
    net = shaped_tree("bushy", 80, solar_kw=9000, n_sources=3)
    net.line["max_i_ka"] *= 0.15
    assert ("overvoltage", True) in stopped_by(compared(net, limits={"voltage_pu": [0.9, 1.03]})[0])
    buses, _ = compared(net, {"power_factor": 0.6, "absorbs": True}, limits={"mark_only": "voltage"})
    assert stopped_by(buses) == {("rating", True), ("rating", False)}


def test_the_sources_supply_is_kept_across_feeders(compared):
    buses, whole_share = compared(shaped_tree("binary", 80, n_sources=3), limits={"source_kw": [0, 4000]})
    assert whole_share == 0 and ("source", False) in stopped_by(buses)


def test_controls_of_other_groups_play_no_part(compared):
    others = [{"type": "dg", "name": "smart", "volt_var": True}, {"type": "capacitor"}]
    assert compared(shaped_tree("deep", 40), others=others)[1] == 0


@pytest.mark.parametrize("x_over_r", [0.5, 2.5, 6])
def test_collapse_is_left_to_whole_solves(compared, x_over_r):
    net = shaped_tree("deep", 40, x_over_r=x_over_r)
    buses, whole_share = compared(net, limits={"mark_only": ["voltage", "ratings"]})
    assert stopped_by(buses) == {("collapse", False)} and 0 < whole_share < 1


def test_a_feeder_that_collapses_in_a_sample_is_solved_whole(compared):
    net = shaped_tree("binary", 60, seed=53, drop_pu=0.12, x_over_r=3, solar_kw=12000, ties=3)
    assert compared(net)[1] == pytest.approx(1, abs=0.05)


def test_what_holds_a_voltage_is_solved_whole(compared):
    net = shaped_tree("bushy", 30)
    assert compared(net, {"volt_var": True})[1] == 1
    pp.create_gen(net, 20, 0.1, 1.0, min_q_mvar=-0.3, max_q_mvar=0.3)
    assert compared(net)[1] == 1


@pytest.mark.parametrize("shape", ["deep", "bushy"])
def test_pandapower_finds_each_size_on_its_limit(sized, shape):
    net = shaped_tree(shape, 600, seed=3, drop_pu=0.03, solar_kw=3000, ties=2)
    net.load[net.load.filter(like="const_").columns] = 0.0  # pandapower would apply them to the generator too
    case = dgframe.load_case(net, limits={"voltage_pu": [0.9, 1.06]})
    buses, n_whole = sized(case, on_paths.LEAST_BUSES)
    kinds = {}
    for bus, entry in buses.items():
        kinds.setdefault((entry["limit"], str(entry["element"]) == bus), []).append(bus)
    assert n_whole == 0 and {("overvoltage", True), ("overvoltage", False), ("rating", False)} <= set(kinds)
    for bus in (bus for own in kinds.values() for bus in (own[0], own[-1])):
        solved, entry = copy.deepcopy(net), buses[bus]
        pp.create_sgen(solved, int(bus), entry["kw"] / 1e3)
        pp.runpp(solved, numba=False, tolerance_mva=1e-8)
        shares = {"overvoltage": solved.res_bus.vm_pu / 1.06, "rating": solved.res_line.loading_percent / 100}
        assert max(share.max() for share in shares.values()) < 1 + 1e-7
        assert shares[entry["limit"]][entry["element"]] == pytest.approx(1, abs=1e-6)


def test_a_long_check_reports_its_progress(monkeypatch):
    monkeypatch.setattr(on_paths, "PROGRESS_PERIODS", 2)
    lines = []
    dgframe.hosting_capacity(dgframe.load_case(synthetic_feeder(601), levels=LEVELS), progress=lines.append)
    assert "Sizing: 600 buses checked in 2 of 2 periods" in lines


def test_ctrl_c_ends_the_sizing_at_once(sized, monkeypatch):
    calls, worst = [], on_paths.PathTrials.worst

    def interrupted(*arguments, **options):
        calls.append(signal.getsignal(signal.SIGINT))
        signal.raise_signal(signal.SIGINT)
        return worst(*arguments, **options)

    monkeypatch.setattr(on_paths.PathTrials, "worst", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sized(synthetic_feeder(40))
    finally:
        signal.signal(signal.SIGINT, handler)
    assert calls == [signal.default_int_handler]


def test_a_window_is_sure_only_for_a_smooth_function():
    axis = Axis(-0.2)
    x = axis.nodes
    excess = np.column_stack([np.exp(x) - 2, 0.3 - x, x**2 - 0.25, x - 5, x + 5, abs(x) - 0.5])
    (lower, upper), is_sure, _ = axis.windows(excess, noise=1e-7)
    assert -lower[:4] == pytest.approx([-OPEN, 0.3, -0.5, -OPEN], abs=1e-9)
    assert upper[:4] == pytest.approx([np.log(2), OPEN, 0.5, OPEN], abs=1e-9)
    assert -lower[4] > upper[4] and is_sure[:, :5].all()
    assert lower[5] <= 0.5 and upper[5] <= 0.5 and not is_sure[:, 5].any()
