"""The plain arrays that kernels take and fill. Powers are kW and kvar (a base of 1 kVA)."""

from typing import NamedTuple

from dgframe.arrays import Floats, Ints

TOLERANCE_PU = 1e-8

# Columns of Grid.edges. Edge 2b is branch b fed at its from bus, edge 2b + 1 fed at its to bus.
# Impedance is referred to the far end, and GAIN turns the near end's squared voltage to that side.
R, X, FAR_LIMIT, AMPERES, GAIN, NEAR_LIMIT, POWER_LIMIT, NEAR_G, NEAR_B, FAR_G, FAR_B = range(11)
PLAIN_FIELDS, EDGE_FIELDS = 4, 11  # the first few are all that a feeder without gains and shunts needs

# Columns of Grid.term_links and Grid.terms. A term draws factor × (KW V^KW_EXPONENT + j ...).
TERM_BUS, TERM_COLUMN, TERM_LOAD = range(3)
KW, KVAR, KW_EXPONENT, KVAR_EXPONENT = range(4)

# Columns of Grid.units: what one unit of a device's output injects, and the voltage that it holds.
UNIT_KW, UNIT_KVAR, UNIT_SHUNT_KVAR, UNIT_RANGE_KVAR, UNIT_VOLTAGE = range(5)

# An edge adds ONE_EDGE and its own index to the tally of the bus that it leads into.
EDGE_BITS = 40
ONE_EDGE = 1 << EDGE_BITS


class Grid(NamedTuple):
    """Everything that is the same for all plans."""

    sources: Ints
    first_neighbour: Ints
    neighbours: Ints
    ends: Ints
    """These four are the network's Graph."""
    edge_tally: Ints
    """Per bus, with every branch closed. A source counts two more edges, so that it never becomes a leaf."""
    leaves: Ints
    source_voltage: Floats
    edges: Floats
    open_shunts: Floats
    """(branches, 2 ends, g and b)"""
    idle_shunts: Floats
    """(buses, g and b)"""
    term_links: Ints
    terms: Floats
    n_constant_terms: int
    """The terms that do not depend on voltage come first."""
    n_loads: int
    factors: Floats
    """(periods, columns)"""
    period_level: Ints
    units: Floats
    unit_column: Ints
    regulator_bus: Ints
    regulators: Floats
    """(the network's own regulators, voltage and lowest and highest kvar)"""
    has_gains: bool
    has_shunts: bool
    has_end_ratings: bool
    """Whether the series current alone does not give a branch's loading."""
    has_regulators: bool


class Batch(NamedTuple):
    """Plans. Lane i is plan i % plans in period i // plans. An axis of length one is shared."""

    bus: Ints
    """(plans, slots)"""
    unit: Ints
    size: Floats
    output: Floats
    """(plans, levels or 1, slots)"""
    open: Ints
    """(plans or 1, levels or 1, open branches)"""


class Outputs(NamedTuple):
    """Tables (rows, blocks, WIDTH). One with no rows is not wanted. An unsolved lane's loss is NaN."""

    summary: Floats
    voltage_pu: Floats
    current_a: Floats
    loading: Floats
    branch_kw: Floats
    branch_kvar: Floats
    load_kw: Floats
    regulator_kvar: Floats
    """One row a slot, then one for each of the network's own regulators."""
