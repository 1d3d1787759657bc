"""Feeders small enough to work on paper, one for each piece of switchgear.

source 0 --0-- 1 --1-- 2 --2-- 3        Lines 0 to 3 fail 0.1, 0.2, 0.3 and 0.4 times a year.
               └---3-- 4                A switched load waits 1 h, any other 5 h.
"""

import pandapower as pp
import pytest
from pytest import approx

import dgframe
from tests.reliability.feeders import by_bus, feeder

TIMES = {"locating_hours": 0.25, "switching_hours": 0.75, "repair_hours": 4.75}
CUSTOMERS = {1: 10, 2: 20, 3: 30, 4: 40}


def network(columns=None, more=(), **options):
    ends = [(0, 1), (1, 2), (2, 3), (1, 4)]
    lines = [
        (*pair, {"failure_rate_per_year": (i + 1) / 10} | (columns or {}).get(i, {})) for i, pair in enumerate(ends)
    ]
    return feeder([*lines, *more], CUSTOMERS, **options)


def case(net=None, devices=({"type": "dg"},), **reliability):
    net = network() if net is None else net
    return dgframe.load_case(net, reliability=TIMES | reliability, objectives=["saidi"], devices=list(devices))


def check(case, interruptions, hours, plan=None):
    rows = by_bus(case, plan)
    assert [rows[bus]["saifi"] for bus in CUSTOMERS] == approx(interruptions)
    assert [rows[bus]["saidi_hours"] for bus in CUSTOMERS] == approx(hours)


def test_the_sources_breaker_alone_makes_everyone_wait_for_every_repair():
    check(case(), [1, 1, 1, 1], [5, 5, 5, 5])


@pytest.mark.parametrize("made", [lambda: case(fuses=[3]), lambda: case(network({3: {"protection": "fuse"}}))])
def test_a_fuse_keeps_a_laterals_faults_to_itself(made):
    check(made(), [0.6, 0.6, 0.6, 1], [3, 3, 3, 5])


@pytest.mark.parametrize("made", [lambda: case(breakers=[1]), lambda: case(network({1: {"protection": "breaker"}}))])
def test_a_breaker_protects_what_is_above_it(made):
    check(made(), [0.5, 1, 1, 0.5], [2.5, 5, 5, 2.5])


@pytest.mark.parametrize("made", [lambda: case(switches=[1]), lambda: case(network({1: {"switch": True}}))])
def test_a_switch_shortens_outages_above_it_but_prevents_none(made):
    check(made(), [1, 1, 1, 1], [0.5 * 5 + 0.5, 5, 5, 0.5 * 5 + 0.5])


def test_a_switch_at_the_far_end_leaves_its_line_in_the_zone_above():
    check(case(network({1: {"switch_to": True}})), [1, 1, 1, 1], [0.7 * 5 + 0.3, 5, 5, 0.7 * 5 + 0.3])


@pytest.mark.parametrize(("kind", "interruptions", "hours"), [("CB", 0.5, 2.5), ("LBS", 1, 3)])
def test_pandapowers_switches_count(kind, interruptions, hours):
    net = network()
    pp.create_switch(net, 1, 1, "l", type=kind)
    check(case(net), [interruptions, 1, 1, interruptions], [hours, 5, 5, hours])


def test_a_tie_feeds_what_a_switch_separates_from_the_fault():
    tied = 0.5 * 5 + 0.5 * (0.6 * 1 + 0.4 * 5)
    check(case(switches=[1], ties={3: 0.6}), [1, 1, 1, 1], [3, tied, tied, 3])
    check(case(ties={3: 0.6}), [1, 1, 1, 1], [5, 5, 5, 5])


def test_an_open_line_to_a_second_source_is_a_tie_and_a_plan_may_move_it():
    tie = (5, 3, {"in_service": False, "transfer_probability": 0.6, "failure_rate_per_year": 0.05})
    both = case(network(more=[tie], sources=(0, 5)), switches=[1])
    check(both, [1, 1, 1, 1], [3, 3.8, 3.8, 3])
    # Buses 2 and 3 now hang on source 5, behind lines 4 and 2; 1 and 4 share a zone with lines 0 and 3.
    check(both, [0.5, 0.35, 0.35, 0.5], [2.5, 1.75, 1.75, 2.5], {"open": [1]})


def test_an_island_serves_its_share_of_the_load():
    plan = {"devices": [{"type": "dg", "bus": 3, "kw": 50}]}
    quarter = 0.5 * 5 + 0.5 * (0.25 * 1 + 0.75 * 5)
    check(case(switches=[1], islands=True), [1, 1, 1, 1], [3, quarter, quarter, 3], plan)
    check(case(switches=[1]), [1, 1, 1, 1], [3, 5, 5, 3], plan)
    plan["devices"][0]["kw"] = 900
    check(case(switches=[1], islands=True), [1, 1, 1, 1], [3, 3, 3, 3], plan)


def test_a_transformer_has_its_own_rate_and_repair_time():
    net = network()
    net.load.loc[net.load.bus == 4, "bus"] = low = pp.create_bus(net, 0.4)
    pp.create_transformer_from_parameters(net, 4, low, 0.4, 11, 0.4, 1, 4, 0, 0)
    rows = by_bus(case(net, fuses=["trafo:0"], transformer_failure_rate_per_year=0.02, transformer_repair_hours=99.75))
    assert (rows[low]["saifi"], rows[low]["saidi_hours"]) == approx((1.02, 7))
    assert (rows[4]["saifi"], rows[4]["saidi_hours"]) == approx((1, 5))


def test_lines_in_parallel_fail_at_the_sum_of_their_rates():
    twin = (4, 1, {"failure_rate_per_year": 0.1, "repair_hours": 9.75, "switch_to": True})
    check(case(network({3: {"switch": True}}, more=[twin])), [1.1] * 4, [3.5, 3.5, 3.5, 6])


def test_nobody_waits_for_switching_that_takes_longer_than_the_repair():
    check(case(switches="all", switching_hours=50), [1, 1, 1, 1], [5, 5, 5, 5])


def test_the_systems_indices():
    found = dgframe.evaluate(dgframe.load_case(case(fuses=[3]), also_report=["saifi", "ens"]), {})
    saifi, saidi, ens_mwh = 0.6 * 0.6 + 0.4 * 1, 0.6 * 3 + 0.4 * 5, 0.1 * (3 + 3 + 3 + 5)
    assert found.objectives == approx({"saifi": saifi, "saidi": saidi, "ens": ens_mwh})
    assert found.metrics == approx(
        {
            "saifi": saifi,
            "saidi_hours": saidi,
            "caidi_hours": 5,
            "asai": 1 - saidi / 8760,
            "ens_mwh": ens_mwh,
            "aens_kwh": 14,
        }
    )
    rows = by_bus(case(fuses=[3]))
    assert (rows[4]["ens_mwh"], rows[4]["aens_kwh"], rows[0]["aens_kwh"]) == (approx(0.5), approx(12.5), None)


def test_interruption_cost_of_supply_outages_and_faults_with_an_island():
    damage = {"minutes": [60, 120], "sectors": {"all": [2, 3]}, "weights": {"all": 1}, "price_factor": 1}
    options = damage | {"supply_outages": [{"minutes": 30, "per_year": 2}]}
    priced = dgframe.load_case(case(switches=[1]), objectives=[{"interruption_cost": options}])
    half_hour, one_hour, five_hours = 1, 2, 6

    def costs(bus):
        found = dgframe.evaluate(priced, {"devices": [{"type": "dg", "bus": bus, "kw": 50}]})
        assert found.objectives["interruption_cost"] == approx(sum(found.metrics.values()))
        return found.metrics["supply_outage_cost_usd_per_year"], found.metrics["fault_cost_usd_per_year"]

    below_switch = 0.5 * (200 * one_hour + 200 * five_hours)
    assert costs(4) == approx((2 * 350 * half_hour, below_switch + 0.5 * 400 * five_hours))
    assert costs(3) == approx((2 * 350 * half_hour, below_switch + 0.5 * (350 * five_hours + 50 * one_hour)))
