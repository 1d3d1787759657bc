"""Other power-flow tools, set up for a plain feeder with one source, lines and constant-power loads.

Each takes (plans, buses) of net demand in kW and gives a function that returns the lowest voltage of each plan.
Setting up the input is not timed for them; for dgframe, decoding is.
"""

import contextlib
import copy
import io

import numpy as np

TOLERANCE_PU = 1e-8


def _feeder(network):
    closed, loads = network.branches.closed, network.loads
    ohm = network.branches.impedance_pu[closed] * 1e3 * network.bus_kv[0] ** 2
    kvar = np.bincount(loads.bus, loads.kvar, network.n_buses)
    return network.branches.from_bus[closed], network.branches.to_bus[closed], ohm, kvar


def power_grid_model(network, kw, method):
    import power_grid_model as pgm

    from_bus, to_bus, ohm, kvar = _feeder(network)
    n = network.n_buses

    def table(kind, first_id, count, **columns):
        rows = pgm.initialize_array("input", kind, count)
        for name, values in (columns | {"id": first_id + np.arange(count)}).items():
            rows[name] = values
        return rows

    ends = {"from_node": from_bus, "to_node": to_bus, "from_status": 1, "to_status": 1}
    model = pgm.PowerGridModel(
        {
            "node": table("node", 0, n, u_rated=1e3 * network.bus_kv),
            "line": table("line", n, n - 1, **ends, r1=ohm.real, x1=ohm.imag, c1=0, tan1=0, i_n=400),
            "sym_load": table(
                "sym_load", 2 * n, n, node=np.arange(n), status=1, type=0, p_specified=0, q_specified=1e3 * kvar
            ),
            "source": table("source", 3 * n, 1, node=network.sources[0], status=1, u_ref=1, sk=1e20),
        }
    )
    settings = {"calculation_method": method, "error_tolerance": TOLERANCE_PU, "max_iterations": 100, "threading": -1}
    update, wanted = {"sym_load": {"p_specified": 1e3 * kw}}, {"node": ["u_pu"], "source": ["p"]}

    def solve():
        found = model.calculate_power_flow(update_data=update, output_component_types=wanted, **settings)
        return found["node"]["u_pu"].min(axis=1)

    return solve


def tensorpowerflow(network, kw):
    import pandas as pd
    from tensorpowerflow import GridTensor

    from_bus, to_bus, ohm, kvar = _feeder(network)
    buses = np.arange(network.n_buses)
    nodes = pd.DataFrame(
        {"NODES": buses + 1, "Tb": (buses == 0) * 1, "PD": kw[0], "QD": kvar, "Pct": 1, "Ict": 0, "Zct": 0}
    )
    lines = pd.DataFrame(
        {"FROM": from_bus + 1, "TO": to_bus + 1, "R": ohm.real, "X": ohm.imag, "B": 0, "STATUS": 1, "TAP": 1}
    )
    # Its constant-power solver does not use numba.
    grid = GridTensor(
        "", "", v_base=network.bus_kv[0], from_file=False, nodes_frame=nodes, lines_frame=lines, numba=False
    )
    demand = np.ascontiguousarray(kw[:, 1:]), np.tile(kvar[1:], (len(kw), 1))

    def solve():
        with contextlib.redirect_stderr(io.StringIO()):  # its progress bar
            return np.minimum(abs(grid.run_pf_tensor(*demand, tolerance=TOLERANCE_PU)["v"]).min(axis=1), 1)

    return solve


def pandapower(network, kw):
    import pandapower as pp

    net = copy.deepcopy(network.net)
    net.load["p_mw"] = 0.0
    rows = pp.create_loads(net, network.bus_rows, 0.0)

    def solve():
        lowest = []
        for demand in kw:
            net.load.loc[rows, "p_mw"] = demand / 1e3
            pp.runpp(net, tolerance_mva=TOLERANCE_PU)
            lowest.append(net.res_bus.vm_pu.min())
        return np.array(lowest)

    return solve
