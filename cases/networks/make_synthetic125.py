"""Makes synthetic125.json: a synthetic feeder with the totals that Yassami et al. (2011) print for theirs.

    python cases/networks/make_synthetic125.py

Only `random()` is drawn on, since Python keeps its sequence the same from version to version.
"""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import pandapower as pp

SEED = 2011

# Printed in the paper.
N_BUSES, KV, LOAD_KVA, HORIZON_KVA, N_OVERLOADED = 125, 20.0, 4840.0, 7950.0, 18
CANDIDATES = [47, 50, 55, 61, 64, 66, 69, 70, 71, 72, 78, 83, 85, 86, 88, 91, 93, 97, 99]
CANDIDATES += [105, 107, 109, 111, 112, 114, 116, 118, 119, 122, 124, 125]
NEAR_TRUNK, FAR_TRUNK, FIRST_CUSTOMER = range(1, 13), range(40, 66), 14

# Assumed, to the printed 19.73 km and 50 transformers of 8,250 kVA.
LENGTH_KM = {"near": 7.0, "far": 5.5, "lateral": 7.23}
TRANSFORMERS = {500: 1, 400: 1, 315: 5, 250: 6, 200: 9, 125: 5, 100: 11, 75: 6, 50: 6}
CONDUCTORS = {"Dog": (0.273, 0.35, 0.30), "Mink": (0.454, 0.37, 0.22), "Fox": (0.783, 0.38, 0.15)}  # Ω/km, Ω/km, kA
SUBSTATION_MVA = 10.0
POWER_FACTOR = 0.925  # lets the paper's largest plan, 7,325 kW, keep its Eq. 9
SHARES = {"commercial": 0.0956, "agricultural": 0.0602, "residential": 0.8442}  # those that give its Table 2
KW_A_CUSTOMER = {"commercial": 5.0, "agricultural": 25.0, "residential": 1.0}
TRUNK_SWITCH_EVERY = 5


@dataclass
class Section:
    start: int
    end: int
    part: str
    heading: float
    """Radians from east."""
    conductor: str = "Dog"
    switch: bool = False
    km: float = 0.0


def _shuffled(items: Any, rng: Random) -> list[int]:
    return sorted(items, key=lambda _: rng.random())


def _between(low: float, high: float, rng: Random) -> float:
    return low + (high - low) * rng.random()


def _to_total(values: Any, total: float, digits: int) -> Any:
    """Scaled and rounded so that they add up exactly."""
    ends = np.round(np.cumsum(values) * total / np.sum(values), digits)
    return np.round(np.diff(ends, prepend=0), digits)


def _customer_buses(rng: Random) -> list[int]:
    """The low-voltage buses. Beyond the candidates, each follows a 20 kV bus of its own."""
    buses = {FIRST_CUSTOMER, FAR_TRUNK[0] - 1, *CANDIDATES}
    for stretch, wanted in [(range(FIRST_CUSTOMER, FAR_TRUNK[0]), 9), (range(FAR_TRUNK[1], N_BUSES), 8)]:
        full = len(buses) + wanted
        for bus in _shuffled(stretch, rng):
            if len(buses) < full and bus != FAR_TRUNK[-1] and not buses & {bus - 1, bus, bus + 1}:
                buses.add(bus)
    return sorted(buses)


def _layout(customers: list[int], rng: Random) -> tuple[list[Section], dict[int, int]]:
    """The 20 kV sections, and the bus that each transformer hangs on. A lateral ends at a transformer."""
    sections: list[Section] = []
    hung: dict[int, int] = {}
    bare: list[int] = []  # 20 kV buses that have no transformer yet
    junctions: list[int] = []
    trunk, side = [2], 1
    for bus in range(3, N_BUSES + 1):
        if bus in customers:
            hung[bus] = bare.pop()
            continue
        bare.append(bus)
        bend = _between(-0.3, 0.3, rng)
        if bus in NEAR_TRUNK or bus in FAR_TRUNK:
            switch = bus == FAR_TRUNK[0] or len(trunk) % TRUNK_SWITCH_EVERY == 0
            sections.append(Section(trunk[-1], bus, "near" if bus in NEAR_TRUNK else "far", bend, switch=switch))
            trunk.append(bus)
        elif (last := sections[-1]).part != "lateral" or (bus - 1 in customers and rng.random() < 0.35):
            free = [one for one in (trunk[-4:] if bus < FAR_TRUNK[0] else trunk[-12:]) if one not in junctions]
            junctions.append(_shuffled(free, rng)[0])
            side = -side
            sections.append(Section(junctions[-1], bus, "lateral", side * math.pi / 2 + bend, "Mink", switch=True))
        else:
            conductor = "Mink" if last.switch else "Fox"
            sections.append(Section(last.end, bus, "lateral", side * math.pi / 2 + bend, conductor))
    for part, total_km in LENGTH_KM.items():
        own = [section for section in sections if section.part == part]
        for section, km in zip(own, _to_total([_between(0.5, 1.5, rng) for _ in own], total_km, 3), strict=True):
            section.km = float(km)
    return sections, hung


def _loads(customers: list[int], rng: Random) -> tuple[Any, Any, Any]:
    """Per customer bus: the transformer's kVA, the class, and today's kVA.

    The candidates get the larger transformers and all the overloads, so that DGs can cure those.
    """
    others = [bus for bus in customers if bus not in CANDIDATES]
    ranked = [*_shuffled(CANDIDATES, rng), *_shuffled(others, rng)]
    sizes = [kva for kva, count in TRANSFORMERS.items() for _ in range(count)]
    rating = np.array([sizes[ranked.index(bus)] for bus in customers], dtype=float)

    overloaded = np.isin(customers, _shuffled(CANDIDATES, rng)[:N_OVERLOADED])
    kva = rating * [_between(1.05, 1.3, rng) if over else _between(0.7, 0.85, rng) for over in overloaded]
    kva *= HORIZON_KVA / kva.sum()
    classes = np.full(len(customers), "residential", dtype=object)
    for name, buses in [("agricultural", others), ("commercial", CANDIDATES)]:
        for row in (customers.index(bus) for bus in _shuffled(buses, rng)):
            if kva[classes == name].sum() + kva[row] <= 1.03 * SHARES[name] * HORIZON_KVA:
                classes[row] = name
    for name, share in SHARES.items():
        kva[classes == name] = _to_total(kva[classes == name], share * LOAD_KVA, 3)
    return rating, classes, kva


def make_net() -> Any:
    rng = Random(SEED)
    customers = _customer_buses(rng)
    sections, hung = _layout(customers, rng)
    rating, classes, kva = _loads(customers, rng)

    places = {1: 0j, 2: 0.02 + 0j}  # km east and north
    for section in sections:
        places[section.end] = places[section.start] + section.km * np.exp(1j * section.heading)
    places |= {bus: places[pole] + 0.05 + 0.05j for bus, pole in hung.items()}
    buses = range(1, N_BUSES + 1)
    net = pp.create_empty_network(name="synthetic125", add_stdtypes=False)
    pp.create_buses(
        net,
        N_BUSES,
        [0.4 if bus in customers else KV for bus in buses],
        index=list(buses),
        geodata=[(round(float(places[bus].real), 3), round(float(places[bus].imag), 3)) for bus in buses],
    )
    pp.create_ext_grid(net, 1)
    pp.create_switch(net, 1, 2, "b", type="CB", index=2)
    net.switch["max_mva"] = SUBSTATION_MVA

    # Every branch is numbered after the bus that it feeds.
    r, x, max_ka = np.array([CONDUCTORS[section.conductor] for section in sections]).T
    starts, ends, km = zip(*((one.start, one.end, one.km) for one in sections), strict=True)
    pp.create_lines_from_parameters(net, starts, ends, km, r, x, 0.0, max_ka, index=ends)
    net.line["name"] = [section.conductor for section in sections]
    net.line["switch"] = [section.switch for section in sections]
    poles = [hung[bus] for bus in customers]
    pp.create_transformers_from_parameters(net, poles, customers, rating / 1e3, KV, 0.4, 1.3, 4, 0, 0, index=customers)
    net.trafo["protection"] = "fuse"

    p_mw, q_mvar = np.round(np.outer([POWER_FACTOR, math.sqrt(1 - POWER_FACTOR**2)], kva) / 1e3, 9)
    pp.create_loads(net, customers, p_mw, q_mvar, index=customers)
    net.load["load_class"] = classes
    net.load["customers"] = np.ceil(1e3 * p_mw / [KW_A_CUSTOMER[name] for name in classes]).astype(int)
    return net


def as_json(net: Any) -> str:
    """pandapower's own format, without its many empty tables."""
    saved = json.loads(pp.to_json(net))
    empty = [name for name, table in net.items() if getattr(table, "empty", False)]
    saved["_object"] = {name: entry for name, entry in saved["_object"].items() if name not in empty}
    return json.dumps(saved, indent=1) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("synthetic125.json").write_text(as_json(make_net()), encoding="utf-8")
