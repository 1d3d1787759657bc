"""Sites and sizes on a quadratic model of the loss.

Sizes x save 2 Σ x_i pull_i - Σ x_i x_j overlap_ij R_ij, where R_ij is the resistance that the two buses share on
their way to the source. One device at a time is lifted out and put back on the best bus, the others resized.
"""

import numpy as np

from dgframe import Bools, Floats, Ints, kernel
from dgframe_plugins.algorithms.auto.kernels.helpers import helper


def place(
    parent: Ints,
    order: Ints,
    reach: Floats,
    pull: Floats,
    overlap: Floats,
    allowed: Bools,
    group: Ints,
    smallest: Floats,
    largest: Floats,
    buses: Ints,
    sizes: Floats,
    savings: Floats,
) -> int:
    """Improve each row of `buses` until no single move helps, and return how many moves were priced.

    `reach` is each bus's resistance to the source. `pull` and `allowed` are (groups, buses), and `overlap` is
    (groups, groups).
    """
    n = len(group)
    shared, spare = np.zeros((n, len(parent))), np.zeros((n, len(parent)))
    factor, gains, curvature = np.zeros((n, n)), np.zeros(len(parent)), np.zeros(len(parent))
    model, limits = (parent, order, reach, pull, overlap), (allowed, group, smallest, largest)
    return _place(
        model, limits, buses, sizes, savings, (shared, spare, factor, gains, curvature, np.zeros(n, np.int64))
    )


@kernel
def _place(
    model: tuple[Ints, Ints, Floats, Floats, Floats],
    limits: tuple[Bools, Ints, Floats, Floats],
    buses: Ints,
    sizes: Floats,
    savings: Floats,
    room: tuple[Floats, Floats, Floats, Floats, Floats, Ints],
) -> int:
    (parent, order, reach, pull, overlap), (allowed, group, smallest, largest) = model, limits
    shared, spare, factor, gains, curvature, free = room
    n, priced = len(group), 0
    for start in range(len(buses)):
        bus, size = buses[start], sizes[start]
        for device in range(n):
            _share(parent, order, reach, bus[device], shared[device])
            size[device] = 0.0
        settled = 0
        for turn in range(20 * n):
            device = turn % n
            _resize(pull, overlap, shared, group, smallest, largest, bus, size, device)
            own = group[device]
            for at in range(len(order)):
                gains[at], curvature[at] = pull[own, at], overlap[own, own] * reach[at]
            # What is left of the new device's curvature once the others have given way: a Schur complement.
            count = 0
            for other in range(n):
                if other == device:
                    continue
                weight, pivot = overlap[own, group[other]], overlap[group[other], group[other]] * reach[bus[other]]
                for at in range(len(order)):
                    spare[count, at] = weight * shared[other, at]
                    gains[at] -= spare[count, at] * size[other]
                if not smallest[other] < size[other] < largest[other]:
                    continue
                for k in range(count):
                    entry = overlap[group[other], group[free[k]]] * shared[other, bus[free[k]]]
                    for j in range(k):
                        entry -= factor[count, j] * factor[k, j]
                    factor[count, k] = entry = entry / factor[k, k]
                    pivot -= entry * entry
                    for at in range(len(order)):
                        spare[count, at] -= entry * spare[k, at]
                if pivot > 1e-7 * overlap[group[other], group[other]] * reach[bus[other]]:
                    factor[count, count], free[count] = np.sqrt(pivot), other
                    for at in range(len(order)):
                        spare[count, at] /= factor[count, count]
                        curvature[at] -= spare[count, at] ** 2
                    count += 1
            for at in range(len(order)):
                bend = max(curvature[at], 1e-4 * overlap[own, own] * reach[at]) + 1e-300
                x = min(max(gains[at] / bend, smallest[device]), largest[device])
                gains[at] = x * (2 * gains[at] - x * bend) if allowed[own, at] else -np.inf
                priced += allowed[own, at]
            for other in range(n):
                if other != device and group[other] == own:
                    gains[bus[other]] = -np.inf
            best = bus[device]
            for at in range(len(order)):
                best = at if gains[at] > gains[best] else best
            settled = settled + 1 if best == bus[device] else 0
            if settled == n:
                break
            bus[device] = best
            _share(parent, order, reach, best, shared[device])
        savings[start] = _resize(pull, overlap, shared, group, smallest, largest, bus, size, n)
    return priced


@helper
def _share(parent: Ints, order: Ints, reach: Floats, bus: int, shared: Floats) -> None:
    """The resistance that every bus shares with this one."""
    for at in range(len(order)):
        shared[at] = -1.0
    while bus < len(order):
        shared[bus], bus = reach[bus], parent[bus]
    for at in order:
        if shared[at] < 0:
            shared[at] = shared[parent[at]]


@helper
def _resize(
    pull: Floats,
    overlap: Floats,
    shared: Floats,
    group: Ints,
    smallest: Floats,
    largest: Floats,
    bus: Ints,
    size: Floats,
    without: int,
) -> float:
    """Projected Gauss-Seidel, with one device left out. Returns the saving."""
    saving = 0.0
    for _ in range(60):
        saving, moved = 0.0, 0.0
        for device in range(len(size)):
            rest, own = (
                pull[group[device], bus[device]],
                overlap[group[device], group[device]] * shared[device, bus[device]],
            )
            for other in range(len(size)):
                if other != device and other != without:
                    rest -= overlap[group[device], group[other]] * shared[other, bus[device]] * size[other]
            new = 0.0 if device == without else min(max(rest / (own + 1e-300), smallest[device]), largest[device])
            moved = max(moved, abs(new - size[device]) / (new + size[device] + 1e-9))
            size[device], saving = new, saving + new * (pull[group[device], bus[device]] + rest - own * new)
        if moved < 1e-4:
            break
    return saving
