"""A net's own series under load growth and scenarios, against pandapower period by period."""

import copy

import pandapower as pp
import pandas as pd
import pytest

import dgframe
from tests.network.sources.support import pandapower_loss_kw, three_bus_net

HORIZON = {"years": 2, "growth": 0.1}
SCENARIOS = {
    "dull": {"probability": 0.25, "load": 1.2, "columns": {"PV": 0.5}},
    "fast": {"probability": 0.75, "growth": 0.3, "columns": {"homes_pload": 0.9}},
}
PLAN = {"devices": [{"type": "dg", "bus": 1, "kw": 400}]}
HOMES_KW, HOMES_KVAR, PV, BATTERY = [0.4, 1.0], [0.7, 0.2], [0.9, 0.1], [1.0, -0.5]


@pytest.fixture(scope="module")
def net():
    """A load with series, a load without, a generator and a store."""
    net = three_bus_net()
    net.load["profile"] = "homes"
    pp.create_load(net, 1, 0.3, 0.2)
    pp.create_sgen(net, 2, 0.8, 0.1, profile="PV")
    pp.create_storage(net, 1, 0.2, 1, q_mvar=0.05, profile="battery")
    series = {
        "load": {"homes_pload": HOMES_KW, "homes_qload": HOMES_KVAR},
        "renewables": {"PV": PV},
        "storage": {"battery": BATTERY},
    }
    time = ["01.01.2016 00:00", "01.01.2016 12:00"]
    net["profiles"] = {name: pd.DataFrame({"time": time, **columns}) for name, columns in series.items()}
    return net


def case_of(net, **changes):
    devices = [{"type": "dg", "count": 1, "profile": "PV"}]
    return dgframe.load_case(net, profiles="network", devices=devices, objectives=["energy_loss"], **changes)


def pandapower_mwh(net, year, growth, load=1.0, columns=None, probability=1.0):
    columns, grown, loss_kw = columns or {}, load * (1 + growth) ** year, 0.0
    for kw, kvar, pv, battery in zip(HOMES_KW, HOMES_KVAR, PV, BATTERY, strict=True):
        own = copy.deepcopy(net)
        own.load["p_mw"] *= [grown * kw * columns.get("homes_pload", 1), grown]
        own.load["q_mvar"] *= [grown * kvar, grown]
        pp.create_sgen(own, 1, 0.4)
        own.sgen["p_mw"] *= pv * columns.get("PV", 1)
        own.storage["p_mw"] *= battery
        loss_kw += pandapower_loss_kw(own)
    return probability * 12 * loss_kw / 1e3


@pytest.mark.parametrize("scenarios", [None, SCENARIOS])
def test_both_powers_of_loads_grow_and_generation_does_not(net, scenarios):
    case = case_of(net, horizon=HORIZON, **({"scenarios": scenarios} if scenarios else {}))
    futures = [{"growth": HORIZON["growth"]} | future for future in (scenarios or {"only": {}}).values()]
    expected = sum(pandapower_mwh(net, year, **future) for future in futures for year in range(2)) / 2
    assert dgframe.evaluate(case, PLAN).objectives["energy_loss"] == pytest.approx(expected, rel=1e-6)


def test_a_run_is_confirmed_and_reopens(net, tmp_path):
    result = dgframe.run(case_of(net, horizon=HORIZON, scenarios=SCENARIOS), evaluations=30)
    assert result.validation["loss_error_kw"] < 1e-3
    again = dgframe.evaluate(result.save(tmp_path / "study"), result.best.plan)
    assert again.objectives == pytest.approx(result.best.objectives)


def test_a_scenario_names_a_series_in_full(net):
    with pytest.raises(dgframe.InputError, match=r"no such column.*homes_[pq]load"):
        case_of(net, scenarios={"only": {"probability": 1, "columns": {"homes": 1.2}}})
