"""The conversion and the solver against pandapower's own power flow."""

import copy
import functools
import random
import warnings

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest

import dgframe
from dgframe import InputError
from tests.oracle import assert_agrees, solve
from tests.random_nets import random_net

STOCK_NETS = {
    "case33bw": pn.case33bw,
    "oberrhein, load": pn.mv_oberrhein,
    "oberrhein, generation": lambda: pn.mv_oberrhein("generation"),
    "CIGRE MV": pn.create_cigre_network_mv,
    "CIGRE MV with DER": lambda: pn.create_cigre_network_mv("all"),
    "CIGRE LV": pn.create_cigre_network_lv,
    "Kerber cable": pn.create_kerber_landnetz_kabel_1,
    "Kerber overhead": pn.create_kerber_landnetz_freileitung_2,
    "Dickert": lambda: pn.create_dickert_lv_network("middle", "cable", "multiple", "good"),
    "voltage-controlled generator": pn.example_simple,
}


@functools.cache
def _stock(name):
    random.seed(0)  # the Kerber nets draw their cable types
    with warnings.catch_warnings(action="ignore"):
        return STOCK_NETS[name]()


def stock(name="case33bw"):
    return copy.deepcopy(_stock(name))


@pytest.mark.parametrize("name", STOCK_NETS)
def test_stock_net(name):
    ours, theirs = assert_agrees(stock(name))
    if name != "case33bw":  # it has no ratings
        percent = np.nanmax([*theirs.net.res_line.loading_percent, *theirs.net.res_trafo.loading_percent])
        assert ours["max_loading_percent"] == pytest.approx(percent, rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_random_net_with_every_kind_of_element(seed):
    assert_agrees(random_net(seed, dependent_loads=seed % 2))


@pytest.mark.parametrize(
    ("name", "loss_kw", "vmin_pu", "vmin_bus"),
    [("ieee33", 202.677, 0.91309, 18), ("ieee33-211", 210.998, 0.90377, 18), ("ieee69", 225.003, 0.90919, 65)],
)
def test_bundled_network(name, loss_kw, vmin_pu, vmin_bus):
    flow = dgframe.flow(name)
    assert (round(flow["loss_kw"], 3), round(flow["vmin_pu"], 5), flow["vmin_bus"]) == (loss_kw, vmin_pu, vmin_bus)


def test_zip_loads_equal_pandapowers_own_where_each_is_alone_on_its_bus():
    net = stock()
    net.load[["const_z_p_percent", "const_i_p_percent", "const_z_q_percent", "const_i_q_percent"]] = 30.0, 20, 10, 60
    loss_kw = dgframe.flow(net)["loss_kw"]
    pp.runpp(net, numba=False, max_iteration=50)
    assert loss_kw == pytest.approx(1e3 * net.res_line.pl_mw.sum(), rel=1e-5)


def test_a_line_without_impedance_is_a_closed_switch():
    net, switched = stock(), stock()
    net.line.loc[4, ["r_ohm_per_km", "x_ohm_per_km"]] = 0.0
    switched.line.loc[4, "in_service"] = False
    pp.create_switch(switched, 4, 5, "b")
    assert_agrees(net, solve(switched))


def coupled_transformers(tap_pos):
    net = pp.create_empty_network()
    high, low = pp.create_buses(net, 2, 110), pp.create_buses(net, 2, 20)
    pp.create_ext_grid(net, high[0])
    for start, end in (high, low):
        pp.create_switch(net, start, end, "b")
    pp.create_transformer(net, high[0], low[0], "25 MVA 110/20 kV")
    pp.create_transformer(net, high[1], low[1], "40 MVA 110/20 kV", tap_pos=tap_pos)
    pp.create_load(net, low[1], 60, 20)
    return net


def test_transformers_on_coupled_busbars_run_in_parallel():
    ours, theirs = assert_agrees(coupled_transformers(0))
    assert ours["max_loading_percent"] == pytest.approx(theirs.net.res_trafo.loading_percent.max(), rel=1e-6)
    assert not ours["notes"]


@pytest.mark.parametrize("tap_pos", [-3, 3])
def test_circulating_current_counts_in_each_transformers_loading(tap_pos):
    ours, theirs = assert_agrees(coupled_transformers(tap_pos))
    assert ours["max_loading_percent"] == pytest.approx(theirs.net.res_trafo.loading_percent.max(), rel=1e-6)
    assert "trafo:0, trafo:1 run in parallel at different ratios" in ours["notes"][0]


def test_an_unsupplied_load_is_reported():
    net = stock()
    net.line.loc[16, "in_service"] = False
    assert assert_agrees(net)[0]["notes"] == ["90.0 kW of load at bus 17 is unsupplied and left out."]


@pytest.mark.parametrize(
    ("table", "create"),
    [
        ("xward", lambda net: pp.create_xward(net, 3, 0.1, 0, 0, 0, 1, 1, 1)),
        ("dcline", lambda net: pp.create_dcline(net, 3, 9, 0.1, 0, 0, 1, 1)),
        ("asymmetric_load", lambda net: pp.create_asymmetric_load(net, 3, 0.1)),
        ("trafo3w", lambda net: pp.create_transformer3w(net, 3, 9, 12, "63/25/38 MVA 110/20/10 kV")),
        ("svc", lambda net: pp.create_svc(net, 3, 1, -10, 1, 90)),
    ],
)
def test_what_is_not_modelled_is_refused_by_name_unless_out_of_service(table, create):
    create(net := stock())
    with pytest.raises(InputError, match=f"{table} 0: this kind of element is not modelled"):
        dgframe.load_network(net)
    net[table]["in_service"] = False
    assert dgframe.flow(net)["loss_kw"] == pytest.approx(202.677, abs=1e-3)


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "message"),
    [
        ("load", 3, "p_mw", np.nan, "load 3: p_mw is missing or not finite"),
        ("load", 3, "scaling", np.nan, "load 3: scaling is missing or not finite"),
        ("load", 3, "bus", 99, "load 3: bus is not a bus of the network"),
        ("load", 3, "const_z_p_percent", 120, "load 3: its ZIP shares add up to more than 100%"),
        ("load", 3, "p_exponent", 92, "load 3: p_exponent must lie within"),
        ("line", 5, "r_ohm_per_km", np.inf, "line 5: r_ohm_per_km is missing or not finite"),
        ("line", 5, "r_ohm_per_km", -1, "line 5: resistance and length cannot be negative"),
        ("line", 5, "c_nf_per_km", np.nan, "line 5: c_nf_per_km is missing"),
        ("line", 5, "to_bus", 5, "line 5: both ends are on the same bus"),
        ("line", 33, "in_service", True, "branches 8, 9, 10, 11, 12, 13, 33 form a loop"),
        ("bus", 2, "vn_kv", 0, "bus 2: vn_kv must be above zero"),
        ("ext_grid", 0, "in_service", False, "has no source"),
    ],
)
def test_bad_data_names_its_element(table, row, column, value, message):
    net = stock()
    net[table].loc[row, column] = value
    with pytest.raises(InputError, match=message):
        dgframe.load_network(net)


def test_a_path_between_two_sources_is_named():
    pp.create_ext_grid(net := stock(), 3)
    with pytest.raises(InputError, match="branches 0, 1, 2 join two sources"):
        dgframe.load_network(net)


def test_a_repeated_index_is_refused():
    net = stock()
    net.load.index = [0] * len(net.load)
    with pytest.raises(InputError, match="index of the load table must be distinct"):
        dgframe.load_network(net)


def test_the_users_net_is_left_as_it_was():
    net = stock("CIGRE MV")
    dgframe.run(dgframe.load_case(net, devices=[{"type": "dg", "count": 1}]), "imde", evaluations=20)
    assert pp.toolbox.nets_equal(net, stock("CIGRE MV"))


@pytest.mark.parametrize(
    ("column", "word", "advice"),
    [
        ("tap_side", "HV", "one of hv, lv"),
        ("tap_changer_type", "ratio", "one of Ratio"),
        ("tap_side", None, "no tap_side"),
    ],
)
def test_a_tap_that_pandapower_ignores_is_noted(column, word, advice):
    net = pp.create_empty_network()
    high, low = pp.create_bus(net, 20), pp.create_bus(net, 0.4)
    pp.create_ext_grid(net, high)
    pp.create_transformer(net, high, low, "0.4 MVA 20/0.4 kV", tap_pos=2)
    pp.create_load(net, low, 0.1)
    assert not assert_agrees(net)[0]["notes"]
    net.trafo[column] = word
    [note] = assert_agrees(net)[0]["notes"]
    assert "tap is ignored" in note and advice in note
