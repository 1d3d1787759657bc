"""The user's pandapower net with one plan applied in one period."""

import copy
from typing import Any

import numpy as np

from dgframe.arrays import Floats
from dgframe.case.networks import open_element
from dgframe.case.plans import Plans
from dgframe.network.model import Network
from dgframe.problem.context import Context
from dgframe.study.levels import snapshot


def applied_net(context: Context, plan: Plans, period: int) -> Any:
    """Loads are at constant power, frozen at the voltages that dgframe solves; so are voltage-holding devices."""
    import pandapower

    network, periods = context.network, context.periods
    net, state = copy.deepcopy(network.net), snapshot(context, plan, [period])
    level, factors = periods.level[period], dict(zip(periods.columns, periods.factors[period], strict=True))
    _switch(net, network, plan.open[0, level % plan.open.shape[1]])
    set_loads(net, context, period, state.voltage_pu[0, 0])
    for element, profile in zip(network.generators.elements, network.generators.profile, strict=True):
        if profile in factors:
            table = net[element.table]
            table.loc[element.row, table.columns.intersection(["p_mw", "q_mvar"])] *= factors[profile]
            table.loc[element.row, "profile"] = None

    for slot in np.flatnonzero(plan.installed[0]):
        group, injection = (
            plan.slots.groups[plan.slots.group[slot]],
            plan.slots.units[plan.unit[0, slot]].injection,
        )
        output = plan.output[0, level % plan.output.shape[1], slot] * factors.get(group.profile or "", 1) / 1e3
        bus = network.bus_rows[plan.bus[0, slot]]
        name = f"{group.name} at {network.bus_ids[plan.bus[0, slot]]}"
        if injection.shunt_kvar:
            pandapower.create_shunt(net, bus, q_mvar=-output * injection.shunt_kvar, name=name)
        if injection.kw or injection.kvar or injection.range_kvar:
            q_mvar = output * injection.kvar + state.regulator_kvar[0, 0, slot] / 1e3
            pandapower.create_sgen(net, bus, p_mw=output * injection.kw, q_mvar=q_mvar, name=name)
    return net


def set_loads(net: Any, context: Context, period: int, voltage_pu: Floats) -> None:
    """Make every load a constant power: the one that it draws at these voltages."""
    loads, periods = context.network.loads, context.periods
    factor, voltage = periods.factors[period, periods.load_column] / 1e3, voltage_pu[loads.bus, None]
    net.load.loc[loads.row, "p_mw"] = factor * loads.kw * (loads.p_share * voltage**loads.p_exponent).sum(axis=1)
    net.load.loc[loads.row, "q_mvar"] = factor * loads.kvar * (loads.q_share * voltage**loads.q_exponent).sum(axis=1)
    net.load.loc[loads.row, "scaling"] = 1.0
    for column in net.load.columns:
        if str(column).startswith("const_") or column in ("p_exponent", "q_exponent"):
            net.load[column] = 0.0


def _switch(net: Any, network: Network, open_branches: Any) -> None:
    for branch in np.setxor1d(open_branches, network.open_branches):
        for _, table, row in network.branches.elements[branch]:
            if network.branches.closed[branch]:
                open_element(net, table, row)
            elif table == "switch":
                net.switch.loc[row, "closed"] = True
            else:
                net[table].loc[row, "in_service"] = True
                net.switch.loc[(net.switch.et == table[0]) & (net.switch.element == row), "closed"] = True
