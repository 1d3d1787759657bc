"""Words with two meanings in a table: `Number`, `Cap`, a load's status, and `P. U.`"""

import pandapower as pp
import pytest

import dgframe
from tests.network.sources.support import assert_six_buses, notes_of, pandapower_loss_kw, refusal, table
from tests.network.sources.test_accounting import BARE, HEAD, extra, loads_with, saved, six_bus_net

CIRCUITS = (2, 1, 1, 3, 1)


def assert_loss_of(net, path, **options):
    assert dgframe.flow(path, kv=11, **options)["loss_kw"] == pytest.approx(pandapower_loss_kw(net), rel=1e-6)


def with_circuits():
    net = six_bus_net()
    net.line["parallel"] = CIRCUITS
    return net


@pytest.mark.parametrize("title", ["Number of lines", "No. of parallel lines", "Circuits in parallel"])
def test_a_heading_that_names_circuits_counts_them(tmp_path, title):
    assert_loss_of(with_circuits(), saved(tmp_path, extra(title, *CIRCUITS)))


@pytest.mark.parametrize("title", ["Number", "No.", "Nr", "#", "Nos", "Sets", "No. of circuit", "Nombre"])
def test_a_bare_number_is_refused_and_both_remedies_work(tmp_path, title):
    path = saved(tmp_path, extra(title, *CIRCUITS))
    message = refusal(path, kv=11)
    assert all(words in message for words in ("line 2", f'--columns "{title}=parallel"', f'--skip "{title}"'))
    assert_loss_of(with_circuits(), path, columns=f"{title}=parallel")
    assert_six_buses(path, kv=11, skip=title)


@pytest.mark.parametrize(
    "files",
    [
        extra("Number", 2),
        extra("Number", "", 2, ""),
        extra("Number", 4, 3, 2, 1),
        f"Number,{HEAD}\n2,1,2,1,1,90,40\n1,2,3,1,1,90,40\n",
        f"{HEAD},Number\n1,2,1,1,90,40,1\n2,3,1,1,90,40,2\n",
        {"a.csv": table(HEAD), "capacitors.csv": "Bus,kvar,Number\n4,150,2\n6,150,2\n"},
    ],
)
def test_numbers_that_may_be_counts_are_refused(tmp_path, files):
    assert "'Number' holds" in refusal(saved(tmp_path, files), kv=11)


SAME = {
    "row numbers": extra("Number", 1, 2, 3, 4, 5),
    "row numbers in any order": extra("Number", 4, 1, 5, 3, 2),
    "row numbers with a slip": extra("Number", 1, 2, 2, 4, 5),
    "row numbers by feeder": extra("Number", 1, 2, 3, 1, 2),
    "single circuits": extra("Number", 1),
    "a numbered tie": table("No.," + HEAD, "{n},{0},{1},{2},{3},{4},{5}") + "Tie lines\n6,4,6,2,2,,\n",
    "customers": loads_with("Number", 2, 1, 3, 1),
    "capacity in amperes": extra("Cap", 400, 400, "", 250, 200),
    "capacity in MVA": extra("Rated cap.", 5, 5, 2.5, 0.8),
    "capacity in kW": extra("Cap (kW)", 0, 3000, 0),
    "capacity of each bus": loads_with("Cap", 400, 1000, 630, 250, 630),
    "new loads": loads_with("Status", "Existing", "New", ""),
    "new connections": loads_with("Status", "Active", "New connection", "Newly connected"),
    "regions": loads_with("State", "Kerala", "Goa"),
}


@pytest.mark.parametrize("name", SAME)
def test_what_changes_no_flow_is_read(tmp_path, name):
    assert_six_buses(saved(tmp_path, SAME[name]), kv=11)


@pytest.mark.parametrize("text", [extra("Cap", 0, 300, 0, 0, 150), extra("Cap", 0.002), loads_with("Cap", "", 600, "")])
def test_cap_that_may_be_a_capacitor_or_charging_is_refused(tmp_path, text):
    assert "'Cap' holds" in refusal(saved(tmp_path, text), kv=11)


def test_the_note_on_cap_gives_the_other_reading(tmp_path):
    path = saved(tmp_path, extra("Cap", 150))
    assert '--columns "Cap=capacitor"' in notes_of(path, kv=11)
    pp.create_shunts(net := six_bus_net(), range(2, 7), -0.15)
    assert_loss_of(net, path, columns="Cap=capacitor")


def test_a_load_that_is_off_stays_off_beside_new_ones(tmp_path):
    path, net = saved(tmp_path, loads_with("Status", "New", "off", "New")), six_bus_net()
    net.load.loc[1, "in_service"] = False
    assert_loss_of(net, path)
    assert "'New' as in service" in notes_of(path, kv=11)


@pytest.mark.parametrize(
    "files",
    [
        *(loads_with("Status", "New", word) for word in ("Planned", "Not built", "New (off)", "B")),
        loads_with("Service", "Domestic", "Disabled"),
        {"a.csv": table(HEAD), "generators.csv": "Bus,P (kW),Status\n4,500,Planned\n"},
    ],
)
def test_a_status_that_may_mean_absent_is_refused(tmp_path, files):
    assert "Write 1 or 0" in refusal(saved(tmp_path, files), kv=11)


@pytest.mark.parametrize(
    "footnote",
    ["P. U. Holdings", "P.U. Holdings surveyed the lines", "Line data: P. U. Holdings", "Holdings P. U. (2019)"],
)
def test_initials_are_no_unit(tmp_path, footnote):
    path = saved(tmp_path, f"{table(BARE)}{footnote}\n")
    assert_six_buses(path, kv=11)
    assert "taken as a name" in notes_of(path, kv=11)


@pytest.mark.parametrize(
    "footnote",
    [
        "P. U.",
        "P. U. Values",
        "P. U. Impedances",
        "P. U. Representation",
        "P. U. Zahlen on 10 MVA",
        "Impedances in P. U. Holdings 2019",
        "P. U. Holdings gives R and X in p.u.",
    ],
)
def test_per_unit_in_capitals_is_never_read_as_ohms(tmp_path, footnote):
    assert "--base-mva" in refusal(saved(tmp_path, f"{table(BARE)}{footnote}\n"), kv=11)
