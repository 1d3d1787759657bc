"""pandapower's files give what pandapower gives, and run nothing."""

import json
import pickle
import sys

import openpyxl
import pandapower as pp
import pandapower.networks as pn
import pytest
from pandapower.control import DiscreteTapControl

import dgframe
from dgframe.network.sources.pandapower.objects import SavedObject, object_data
from tests.network.sources.support import (
    assert_three_buses,
    pandapower_loss_kw,
    read,
    refusal,
    save_excel,
    three_bus_net,
    write,
)


@pytest.fixture(scope="module")
def cigre():
    """Transformers, generators, coordinates and three lines open at one end."""
    return pn.create_cigre_network_mv(with_der="pv_wind")


@pytest.fixture(scope="module")
def saved():
    return pp.to_json(three_bus_net())


def edited(saved, name, change):
    content = json.loads(saved)
    entry = content["_object"][name]
    frame = json.loads(entry["_object"])
    change(frame)
    entry["_object"] = json.dumps(frame)
    return json.dumps(content)


def test_json_and_excel(tmp_path, cigre):
    loss_kw = pandapower_loss_kw(cigre)
    for path in (write(tmp_path / "a.json", pp.to_json(cigre)), save_excel(cigre, tmp_path / "a.xlsx")):
        assert dgframe.flow(path)["loss_kw"] == pytest.approx(loss_kw, rel=1e-6)
        net, _ = read(path)
        assert pandapower_loss_kw(net) == pytest.approx(loss_kw, rel=1e-9)
        assert json.loads(net.bus.geo[1]) == json.loads(cigre.bus.geo[1])
        assert net.std_types["line"]["CABLE_CIGRE_MV"]["r_ohm_per_km"] == 0.501


def test_a_file_of_pandapower_2(tmp_path):
    """It has one ZIP share for P and Q, taps without a changer type, and a table of coordinates."""
    net = pn.simple_four_bus_system()
    net.sgen["in_service"] = False
    net.trafo["tap_pos"] = 2
    net.load[["const_z_p_percent", "const_z_q_percent"]] = 100.0
    loss_kw = pandapower_loss_kw(net, max_iteration=50)
    net.load = net.load.drop(columns=["const_z_q_percent", "const_i_q_percent"])
    net.load.columns = net.load.columns.str.replace("_p_percent", "_percent")
    net.trafo = net.trafo.drop(columns="tap_changer_type").assign(tap_phase_shifter=False)
    net.bus = net.bus.drop(columns="geo")
    net["bus_geodata"] = net.bus[[]].assign(x=1.5, y=2.5)
    net.version = net.format_version = "2.14.0"
    path = write(tmp_path / "a.json", pp.to_json(net))
    assert dgframe.flow(path)["loss_kw"] == pytest.approx(loss_kw, rel=1e-5)
    assert json.loads(read(path)[0].bus.geo[0])["coordinates"] == [1.5, 2.5]


def test_nothing_that_a_file_names_is_imported(tmp_path, monkeypatch, saved):
    write(tmp_path / "named_by_the_file.py", "class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    named = {"_module": "named_by_the_file", "_class": "Thing", "_object": "{}"}
    content = json.loads(edited(saved, "bus", lambda frame: frame["data"][0].__setitem__(0, named)))
    content["_object"] |= {"extra": named, "std_types": {"line": {"a": named}}}
    content["_object"]["line"]["_module"] = "named_by_the_file"
    path = write(tmp_path / "a.json", json.dumps(content))
    assert_three_buses(path)
    assert "named_by_the_file" not in pp.to_json(read(path)[0])

    net = three_bus_net()
    net.bus["object"] = net.bus["geo"] = [named] * 3
    assert_three_buses(save_excel(net, tmp_path / "a.xlsx"))
    assert "named_by_the_file" not in sys.modules


def test_a_table_that_names_another_file_is_refused(tmp_path, saved):
    content = json.loads(saved)
    other = write(tmp_path / "other.json", content["_object"]["load"]["_object"])
    content["_object"]["load"]["_object"] = str(other)
    assert "the table 'load' is not valid JSON" in refusal(write(tmp_path / "a.json", json.dumps(content)))


@pytest.mark.parametrize("name", ["net.p", "net.pkl", "net.json", "net.dat"])
def test_pickles_are_refused_with_the_way_out(tmp_path, name):
    assert "pp.to_json(pp.from_pickle(" in refusal(write(tmp_path / name, pickle.dumps({})))


def test_controllers_and_options_are_kept_as_plain_data_even_in_a_saved_result(tmp_path):
    net = pn.simple_four_bus_system()
    DiscreteTapControl(net, 0, 0.99, 1.01)
    pp.set_user_pf_options(net, trafo_model="pi")
    sources = [net, write(tmp_path / "a.json", pp.to_json(net)), save_excel(net, tmp_path / "a.xlsx")]
    for number, source in enumerate(sources):
        case = dgframe.load_case(source, devices=[{"type": "dg"}], evaluations=5)
        assert "Controllers" in case.notes[0]
        for kept in (case, dgframe.load_case(dgframe.run(case).save(tmp_path / str(number)))):
            kind, attributes = object_data(kept.network.net.controller.object[0])
            assert (kind, attributes["vm_upper_pu"], attributes["tap_max"]) == ("DiscreteTapControl", 1.01, 2)
            assert kept.network.net.user_pf_options == {"trafo_model": "pi"}
        assert isinstance(kept.network.net.controller.object[0], SavedObject)


def test_unmodelled_elements_are_refused_by_name(tmp_path):
    net = three_bus_net()
    pp.create_xward(net, 1, 0.1, 0, 0, 0, 1, 1, 1)
    assert "xward" in refusal(write(tmp_path / "a.json", pp.to_json(net)))


def test_open_uses_the_switch_on_a_line(tmp_path, cigre):
    loss_kw = pandapower_loss_kw(cigre)
    meshed = pp.from_json_string(pp.to_json(cigre))
    meshed.switch["closed"] = True
    path = write(tmp_path / "a.json", pp.to_json(meshed))
    assert "--open" in refusal(path)
    net, _ = read(path, open="12,13,14")
    assert net.line.in_service.all()
    assert list(net.switch.element[~net.switch.closed]) == [12, 13, 14]
    assert dgframe.flow(path, open="12,13,14")["loss_kw"] == pytest.approx(loss_kw, rel=2e-3)


def test_a_sheet_edited_by_hand(tmp_path):
    net = three_bus_net()
    pp.create_load(net, 1, 5, 0, in_service=False)
    book = openpyxl.load_workbook(save_excel(net, tmp_path / "a.xlsx"))
    title = next(cell for cell in book["load"][1] if cell.value == "in_service")
    title.value, title.offset(row=2).value = "In service ", "FALSE"
    book["load"].sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    assert_three_buses(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda frame: frame["data"][0].pop(), "damaged"),
        (lambda frame: frame.update(index=[0, 0]), "index"),
        (lambda frame: frame["data"][1].__setitem__(frame["columns"].index("to_bus"), 1.5), "line 1: to_bus"),
        (lambda frame: frame["data"][1].__setitem__(frame["columns"].index("in_service"), None), "empty"),
    ],
)
def test_damaged_tables(tmp_path, saved, change, words):
    assert words in refusal(write(tmp_path / "a.json", edited(saved, "line", change)))


def test_other_json(tmp_path):
    assert "not a pandapower net" in refusal(write(tmp_path / "a.json", '{"devices": []}'))


@pytest.mark.parametrize("title", ["Sgen", "sgen "])
def test_a_retyped_sheet_keeps_its_elements(tmp_path, title):
    pp.create_sgen(net := three_bus_net(), 2, 0.4)
    book = openpyxl.load_workbook(path := save_excel(net, tmp_path / "a.xlsx"))
    sheet = book["sgen"]
    sheet.title = "other"  # openpyxl numbers a title that differs only in case
    sheet.title = title
    book.save(path)
    flow = dgframe.flow(path)
    assert flow["loss_kw"] == pytest.approx(pandapower_loss_kw(net), rel=1e-6) and "table sgen" in flow["notes"][0]


def coupled_net(kv, **switch):
    """A 10 kV line, entered from its far end, and a coupler to a load at another bus."""
    net = pp.create_empty_network()
    pp.create_buses(net, 3, [10, 10, kv])
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 1, 0, 1, 1, 1, 0, 1)
    pp.create_switch(net, 1, 2, "b", index=7, **switch)
    pp.create_loads(net, [1, 2], [0, 1], [0, 0.5], in_service=[False, True])
    return net


def test_an_ideal_coupler_between_two_voltages_is_refused_by_name(tmp_path):
    net = coupled_net(11)
    for source in (net, write(tmp_path / "a.json", pp.to_json(net))):
        assert all(words in refusal(source) for words in ("switch 7", "1 (10 kV) and 2 (11 kV)"))
        assert dgframe.flow(source, open="switch:7")["loss_kw"] == 0
    # pandapower's own answer turns on the end from which the line was entered.
    entered_backwards = pandapower_loss_kw(net)
    net.line[["from_bus", "to_bus"]] = 0, 1
    assert pandapower_loss_kw(net) > 1.2 * entered_backwards


@pytest.mark.parametrize(("kv", "z_ohm"), [(11, 0.1), (10 + 1e-9, 0)])
def test_other_couplers_give_pandapowers_flow(kv, z_ohm):
    flow, net = dgframe.flow(coupled_net(kv, z_ohm=z_ohm)), coupled_net(kv, z_ohm=z_ohm)
    pandapower_loss_kw(net)
    assert flow["loss_kw"] == pytest.approx(1e3 * (net.res_ext_grid.p_mw.sum() - 1), rel=1e-6)
    assert flow["vmin_pu"] == pytest.approx(net.res_bus.vm_pu.min(), abs=1e-8)
