"""Small synthetic cases whose every plan can be listed and solved."""

from itertools import combinations, product

import numpy as np
import pandapower as pp

import dgframe
from dgframe.plans.batch import Plans, Slots
from tests.random_nets import random_net
from tests.synthetic import synthetic_feeder

LEVELS = {"night": {"load": 0.3, "hours": 3000}, "day": {"load": 1.0, "hours": 5760}}
DG = {"type": "dg", "count": 2, "kw": {"max": 2400, "step": 800}}
ONE_DG = DG | {"count": 1}
CAPACITOR = {"type": "capacitor", "count": 1, "kvar": {"max": 1500, "step": 750}}
UNITS = {"small": {"kw": 700}, "large": {"kw": 1900, "power_factor": 0.8}, "inverter": {"kw": 2500, "absorbs": True}}

# The relaxation is exact for these on a plain feeder, so its bound must meet the optimum.
TIGHT = {
    "two kinds": {"devices": [DG, CAPACITOR]},
    "minimum and total": {"devices": [DG | {"kw": {"min": 1000, "max": 2500, "step": 500, "total": 2600}}]},
    "catalogue": {"devices": [{"type": "dg", "count": 2, "units": UNITS, "power_factor": 0.95}]},
    "any number": {"devices": [{"type": "dg", "kw": 1300}]},
    "shunt": {"devices": [CAPACITOR | {"model": "shunt", "count": 2}]},
    "held voltage": {"devices": [CAPACITOR | {"type": "dstatcom", "voltage_pu": 0.97, "count": 2}]},
    "dispatch": {"levels": LEVELS, "devices": [ONE_DG | {"dispatch": {"step": 700}}]},
    "on and off": {"levels": LEVELS, "devices": [DG | {"dispatch": "on_off"}]},
    "switches": {"reconfigure": True},
    "switches and devices": {"reconfigure": True, "devices": [ONE_DG]},
    "one exchange": {"reconfigure": {"max_operations": 3}, "devices": [CAPACITOR]},
    "switches by level": {"levels": LEVELS, "reconfigure": {"per_level": True}, "devices": [ONE_DG | {"kw": 2000}]},
    "savings": {"levels": LEVELS, "devices": [ONE_DG, CAPACITOR], "objectives": ["annual_savings"]},
    "low voltage": {"devices": [DG, CAPACITOR], "limits": {"voltage_pu": [0.96, 1.1]}, "objectives": ["lifetime_cost"]},
    "marked": {"devices": [DG], "limits": {"voltage_pu": [0.999, 1.001], "mark_only": ["voltage", "ratings"]}},
}
LOOSE = {
    "averaged": {
        "levels": LEVELS,
        "seasons": [0.5, 0.7, 0.9, 1.0],
        "horizon": {"years": 3, "growth": 0.05},
        "devices": [DG],
        "objectives": ["energy_loss"],
        "certify": {"periods": 4},
    },
    "high voltage": {"devices": [DG | {"kw": 4000}], "limits": {"voltage_pu": [0.95, 1.02]}},
}


def plain_net(seed):
    return synthetic_feeder(8, seed, ties=2)


def full_net(seed):
    """Several sources, transformers, charging, shunts, dependent loads, ratings and a generator that holds voltage."""
    net = random_net(seed, n_buses=8, ties=2, dependent_loads=seed % 2)
    net.load[["p_mw", "q_mvar"]] *= 3
    net.line["max_mva"] = 3.5
    if seed % 3 == 0:
        pp.create_gen(net, net.bus.index[7], 0.2, vm_pu=1.01, min_q_mvar=-0.2, max_q_mvar=0.3)
    return net


def with_battery(folder):
    """A synthetic day of hours: solar to site, and a device that charges at noon and draws kvar while it gives kW."""
    hour = np.arange(24)
    load, sun = 0.7 - 0.3 * np.cos(hour / 4), np.sin((hour - 6) * np.pi / 12).clip(min=0)
    table = np.column_stack([load, sun, 0.4 - sun])
    np.savetxt(folder / "day.csv", table, delimiter=",", header="load,pv,battery", comments="")
    battery = ONE_DG | {"name": "battery", "profile": "battery", "power_factor": 0.8, "absorbs": True}
    shunt = CAPACITOR | {"model": "shunt", "profile": "pv", "kvar": 900}
    profiles = {"path": str(folder / "day.csv"), "signed": ["battery"]}
    return {"profiles": profiles, "devices": [ONE_DG | {"profile": "pv"}, battery, shunt], "certify": {"periods": 5}}


def _devices(group, index, n_levels):
    """Each way to fill a group, as a list of (group, bus, unit, size, outputs)."""
    kinds = []
    if group.has_catalogue:
        sized = [(unit, one.size) for unit, one in enumerate(group.units, group.first_unit)]
    else:
        sized = [(group.first_unit, size) for size in np.arange(group.min_size, group.max_size + 1, group.step)]
    for unit, size in sized:
        outputs = [*np.arange(0, size, group.dispatch.step or size), size] if group.dispatch else [size]
        kinds += [(unit, size, output) for output in product(outputs, repeat=n_levels)]
    empty = (index, group.candidates[0], group.first_unit, 0.0, (0.0,) * n_levels)
    return [
        [(index, bus, *kind) for bus, kind in zip(buses, chosen, strict=True)] + [empty] * (group.count - count)
        for count in range(group.count + 1)
        for buses in combinations(group.candidates, count)
        for chosen in product(kinds, repeat=count)
    ]


def radial_by_trial(case):
    network, wanted = case.network, case.settings.reconfigure
    states = []
    for state in combinations(range(len(network.branches)), len(network.open_branches)):
        changed = np.setxor1d(state, network.open_branches).astype(int)
        most = wanted.max_operations if wanted and wanted.max_operations is not None else len(changed)
        tree = network.tree(np.array(state, dtype=int))
        if case.switchable[changed].all() and len(changed) <= most and len(tree.order) == network.n_buses:
            states.append(state)
    return list(product(states, repeat=len(case.periods.level_names) if wanted and wanted.per_level else 1))


def ranked(case):
    """Every feasible plan of the case, best first, with its value."""
    n_levels, states = len(case.periods.level_names), np.array(radial_by_trial(case), dtype=np.int64)
    fillings = product(*(_devices(group, index, n_levels) for index, group in enumerate(case.groups)))
    rows = [[device for part in filling for device in part] for filling in fillings]

    def column(field, kind, *shape):
        values = np.array([[device[field] for device in row] for row in rows], dtype=kind)
        return values.reshape(len(rows), len(rows[0]), *shape).repeat(len(states), axis=0)

    plans = Plans(
        Slots(case.groups, column(0, np.int64)[0]),
        column(1, np.int64),
        column(2, np.int64),
        column(3, float),
        column(4, float, n_levels).transpose(0, 2, 1),
        np.tile(states, (len(rows), 1, 1)),
    )
    problem = dgframe.Problem(case)
    scores = problem.score(plans)
    order = scores.F[:, 0].argsort(kind="stable")
    order = order[scores.violation[order] == 0]
    return plans[order], scores.F[order, 0] * (1 if problem.objectives[0].sense == "min" else -1)
