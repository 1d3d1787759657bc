"""A case's network, periods and device units as the arrays that the solver takes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.devices.groups import Group
from dgframe.network.model import Network
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.inputs import Grid
from dgframe.timeline.periods import Periods


def build_grid(network: Network, periods: Periods, groups: Sequence[Group]) -> Grid:
    branches, generators = network.branches, network.generators
    edges = _edges(network, network.graph.ends)
    links, terms = _terms(network, periods)
    units = np.array([unit.injection for group in groups for unit in group.units], dtype=float).reshape(-1, 5)
    holding = generators.voltage_pu > 0
    shunts = [branches.shunt_pu, branches.open_shunt_pu, network.idle_shunt_pu, units[:, inputs.UNIT_SHUNT_KVAR]]
    near_limit, far_limit = edges[:, inputs.NEAR_LIMIT], edges[:, inputs.FAR_LIMIT]
    uneven = (edges[:, inputs.GAIN] != 1) | (near_limit != far_limit) | edges[:, inputs.NEAR_G :].any(axis=1)
    tally = np.zeros(network.n_buses, dtype=np.int64)
    np.add.at(tally, network.graph.ends[:, ::-1].ravel(), inputs.ONE_EDGE + np.arange(len(edges)))
    tally[network.sources] += 2 * inputs.ONE_EDGE
    arrays = {
        **network.graph._asdict(),
        **period_arrays(periods),
        "edge_tally": tally,
        "leaves": np.flatnonzero(tally // inputs.ONE_EDGE == 1),
        "source_voltage": network.source_voltage_pu,
        "edges": edges,
        "open_shunts": np.stack([branches.open_shunt_pu.real, branches.open_shunt_pu.imag], axis=-1),
        "idle_shunts": np.column_stack([network.idle_shunt_pu.real, network.idle_shunt_pu.imag]),
        "term_links": links,
        "terms": terms,
        "units": units,
        "unit_column": periods.column_of([group.profile for group in groups for _ in group.units]),
        "regulator_bus": generators.bus[holding],
        "regulators": np.column_stack([generators.voltage_pu, generators.kvar_range])[holding],
    }
    return Grid(
        # Writable C-ordered copies, so that every grid has the one type that the kernels are compiled for.
        **{name: np.array(array, order="C") for name, array in arrays.items()},
        n_constant_terms=int((~terms[:, inputs.KW_EXPONENT :].any(axis=1)).sum()),
        n_loads=len(network.loads.bus),
        has_gains=bool((branches.ratio != 1).any()),
        has_shunts=any(shunt.any() for shunt in shunts),
        has_end_ratings=bool(edges[:, inputs.POWER_LIMIT].any() or (uneven & (near_limit + far_limit > 0)).any()),
        has_regulators=bool(holding.any() or units[:, inputs.UNIT_RANGE_KVAR].any()),
    )


def period_arrays(periods: Periods) -> dict[str, Any]:
    """The fields of a Grid that differ between sets of periods. What follows no profile gets the last column."""
    factors = np.ones((len(periods), len(periods.columns) + 1))
    factors[:, :-1] = periods.factors
    return {"factors": factors, "period_level": np.array(periods.level)}


def _edges(network: Network, ends: Ints) -> Floats:
    branches = network.branches
    edges = np.zeros((len(branches), 2, inputs.EDGE_FIELDS))
    squared_ratio = branches.ratio**2
    impedance = np.column_stack([branches.impedance_pu, branches.impedance_pu * squared_ratio])
    edges[..., inputs.R], edges[..., inputs.X] = impedance.real, impedance.imag
    edges[..., inputs.GAIN] = np.column_stack([1 / squared_ratio, squared_ratio])
    edges[..., inputs.NEAR_LIMIT] = branches.current_rating_kva**-2.0
    edges[..., inputs.POWER_LIMIT] = branches.power_rating_kva[:, None] ** -2.0
    edges[..., inputs.NEAR_G], edges[..., inputs.NEAR_B] = branches.shunt_pu.real, branches.shunt_pu.imag
    near, far = ([inputs.NEAR_LIMIT, inputs.NEAR_G, inputs.NEAR_B], [inputs.FAR_LIMIT, inputs.FAR_G, inputs.FAR_B])
    edges[..., far] = edges[:, ::-1][..., near]
    edges[..., inputs.AMPERES] = 1 / (np.sqrt(3) * network.bus_kv[ends[:, ::-1]])
    return edges.reshape(-1, inputs.EDGE_FIELDS)


def _terms(network: Network, periods: Periods) -> tuple[Ints, Floats]:
    """Loads, existing generators and shunts, with the terms that do not depend on voltage first."""
    loads, generators, shunt = network.loads, network.generators, network.shunt_pu
    parts: list[tuple[Any, ...]] = [
        (
            loads.bus,
            periods.load_column,
            np.arange(len(loads.bus)),
            loads.kw * loads.p_share[:, term],
            loads.kvar * loads.q_share[:, term],
            loads.p_exponent[:, term],
            loads.q_exponent[:, term],
        )
        for term in range(3)
    ]
    generated = (generators.bus, periods.column_of(generators.profile), -1, -generators.kw, -generators.kvar, 0, 0)
    drawn = (np.arange(network.n_buses), len(periods.columns), -1, shunt.real, -shunt.imag, 2, 2)
    parts += [generated, drawn]
    table = np.vstack([np.column_stack(np.broadcast_arrays(*part)) for part in parts])
    if periods.kvar_column is not None:  # each term becomes one of kW and one of kvar
        table, of_kvar = table * [1, 1, 1, 1, 0, 1, 0], table * [1, 0, 1, 0, 1, 0, 1]
        of_kvar[:, 1] = np.append(periods.kvar_column, len(periods.columns))[table[:, 2].astype(np.int64)]
        table = np.vstack([table, of_kvar])
    table = table[table[:, 3:5].any(axis=1)]
    table = table[np.argsort(table[:, 5:].any(axis=1), kind="stable")]
    return table[:, :3].astype(np.int64), table[:, 3:]
