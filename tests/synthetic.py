"""Seeded synthetic feeders of any size, for tests and benchmarks."""

import numpy as np
import pandapower as pp

KV = 12.66


def synthetic_feeder(n_buses, seed=0, ties=0, load_kw=5000.0, drop_pu=0.07):
    """A branching feeder whose impedances are scaled so that the voltage falls by about `drop_pu`."""
    rng = np.random.default_rng(seed)
    parent = np.arange(-1, n_buses - 1)
    forks = np.flatnonzero(rng.random(n_buses) < 0.15)
    forks = forks[forks > 2]
    parent[forks] = rng.integers(1, forks)

    kw = rng.lognormal(0, 0.7, n_buses) * (np.arange(n_buses) > 0)
    kw *= load_kw / kw.sum()
    kvar = kw * rng.uniform(0.3, 0.7, n_buses)
    below = kw + 1j * kvar
    for bus in range(n_buses - 1, 0, -1):
        below[parent[bus]] += below[bus]
    # Heavier conductors where more is carried.
    ohm = rng.uniform(0.3, 1.7, n_buses) * (1 + 1j * rng.uniform(0.5, 1.2, n_buses)) / abs(below) ** 0.4
    drop = (ohm * below.conj()).real / (1e3 * KV**2)
    drop[0] = 0
    for bus in range(1, n_buses):
        drop[bus] += drop[parent[bus]]
    ohm *= drop_pu / drop.max()

    ends = [(parent[bus], bus) for bus in range(1, n_buses)]
    joined = {frozenset(pair) for pair in ends}
    while len(ends) < n_buses - 1 + ties:
        if frozenset(pair := tuple(rng.choice(np.arange(1, n_buses), 2, replace=False))) not in joined:
            joined.add(frozenset(pair))
            ends.append(pair)
    ohm = np.concatenate([ohm[1:], rng.choice(ohm[1:], ties)])

    net = pp.create_empty_network(name=f"synthetic{n_buses}")
    pp.create_buses(net, n_buses, KV)
    pp.create_ext_grid(net, 0)
    in_service = np.arange(len(ends)) < n_buses - 1
    pp.create_lines_from_parameters(
        net, *np.array(ends).T, 1.0, ohm.real, ohm.imag, 0.0, 99999.0, in_service=in_service
    )
    pp.create_loads(net, np.arange(1, n_buses), kw[1:] / 1e3, kvar[1:] / 1e3)
    return net
