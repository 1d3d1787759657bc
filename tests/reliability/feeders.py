"""Small feeders with reliability data."""

import copy

import pandapower as pp

import dgframe

EMPTY = pp.create_empty_network(name="small")  # slow to make


def feeder(lines, loads, sources=(0,), kw=100.0):
    """`lines` are (from, to, extra columns); `loads` maps a bus to its customers. Each line is 1 km long."""
    net = copy.deepcopy(EMPTY)
    pp.create_buses(net, 1 + max(max(start, end) for start, end, _ in lines), 11.0)
    for source in sources:
        pp.create_ext_grid(net, source)
    for start, end, columns in lines:
        pp.create_line_from_parameters(net, start, end, 1.0, 0.2, 0.1, 0.0, 99999.0, **columns)
    for bus, customers in loads.items():
        pp.create_load(net, bus, kw / 1e3, customers=customers)
    return net


def by_bus(case, plan=None):
    """The rows of the table `reliability`, by bus."""
    context = dgframe.Context(case)
    model, plans = dgframe.Reliability(context), case.batch(dgframe.Plan.model_validate(plan or {}))
    return {row["bus"]: row for row in model.tables(plans, context.solve(plans, model.needs))["reliability"]}
