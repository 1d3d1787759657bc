"""Seeded synthetic trees of several shapes, on which every kind of limit stops some generator."""

import numpy as np
import pandapower as pp

KV = 20.0
SHAPES = {
    "chain": lambda rng, bus: bus - 1,
    "deep": lambda rng, bus: np.maximum(bus - rng.integers(1, 6, len(bus)), 1),
    "bushy": lambda rng, bus: rng.integers(1, bus),
    "binary": lambda rng, bus: bus // 2,
    "star": lambda rng, bus: np.ones_like(bus),
}
"""The parents of the buses from 2 on. Bus 1 hangs on the source."""


def shaped_tree(shape, n_buses, seed=0, drop_pu=0.05, x_over_r=1.0, solar_kw=0.0, n_sources=1, ties=0):
    """Rated cables that point either way, loads of all models, some buses without any, capacitors and solar plants."""
    rng, buses = np.random.default_rng(seed), np.arange(1, n_buses)
    parent = np.array([-1, 0, *SHAPES[shape](rng, buses[1:])])
    kw = rng.lognormal(0, 0.7, n_buses) * (rng.random(n_buses) < 0.8) * (parent >= 0)
    kw *= 5000 / kw.sum()
    kvar = kw * rng.uniform(0.2, 0.6, n_buses)
    below = kw + 1j * kvar
    for bus in buses[::-1]:
        below[parent[bus]] += below[bus]
    carried_kva = abs(below) + 50
    ohm = rng.uniform(0.3, 1.7, n_buses) * (1 + 1j * x_over_r * rng.uniform(0.5, 1.5, n_buses)) / carried_kva**0.4
    drop = (ohm * below.conj()).real / (1e3 * KV**2) * (parent >= 0)
    for bus in buses:
        drop[bus] += drop[parent[bus]]
    ohm *= drop_pu / drop.max()
    rated_ka = (carried_kva * rng.uniform(1.2, 2, n_buses) + rng.uniform(5000, 12000)) / (3**0.5 * KV * 1e3)

    net = pp.create_empty_network(name=f"synthetic-{shape}")
    pp.create_buses(net, n_buses, KV)
    sources = [0, *rng.choice(buses[2:], n_sources - 1, replace=False)]
    for bus in sources:
        pp.create_ext_grid(net, bus, vm_pu=rng.uniform(1, 1.02))
    ends = rng.permuted(np.column_stack([parent[buses], buses]), axis=1)
    nanofarads = rng.uniform(0, 4000 / n_buses, len(buses))
    pp.create_lines_from_parameters(
        net, *ends.T, 1.0, ohm[1:].real, ohm[1:].imag, nanofarads, rated_ka[1:], in_service=~np.isin(buses, sources)
    )
    for start, end in rng.choice(buses, (ties, 2), replace=False):
        tie = pp.create_line_from_parameters(net, start, end, 1.0, 0.5, 0.4, 200.0, 0.3)
        pp.create_switch(net, end, tie, "l", closed=False)
    pp.create_loads(net, buses, kw[1:] / 1e3, kvar[1:] / 1e3)
    for column in ("const_z_p_percent", "const_z_q_percent", "const_i_p_percent", "const_i_q_percent"):
        net.load[column] = rng.uniform(0, 50, len(buses)) * (buses % 3 == 0)
    for bus in rng.choice(buses, 2):
        pp.create_shunt(net, bus, -0.2)
    if solar_kw:
        pp.create_sgens(net, rng.choice(buses, 4), solar_kw / 4e3)
    return net
