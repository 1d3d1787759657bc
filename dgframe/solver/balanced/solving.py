"""Which kernel solves a batch, and the room that it works in. Importing this module imports numba."""

import threading
from collections.abc import Callable
from typing import Any

from dgframe.solver.balanced.block import has_own_trees, new_block
from dgframe.solver.balanced.inputs import Batch, Grid, Outputs
from dgframe.solver.balanced.kernel import solve_kernel
from dgframe.solver.balanced.regulators import new_regulators
from dgframe.solver.balanced.streaming import IS_LAID, new_stream, stream_kernel
from dgframe.solver.balanced.sweep import CACHED_BUSES
from dgframe.solver.balanced.work_inputs import Works

KEPT_BUSES = 20_000  # the room for a larger feeder is given back


class _Rooms(threading.local):
    """Each thread keeps the tables for the feeder that it last solved: fresh memory is slow to touch."""

    def __init__(self) -> None:
        self.sizes: tuple[int, ...] = ()
        self.kept: dict[tuple[Any, bool], Any] = {}
        self.streamed: tuple[Any, Any, bytes] = None, None, b""
        """What the last streamed batch was laid out for."""

    def get(self, make: Callable[[Grid, Batch], Any], grid: Grid, batch: Batch) -> Any:
        if (sizes := (len(grid.idle_shunts), len(grid.ends), len(grid.terms), grid.factors.shape[1])) != self.sizes:
            self.sizes, self.kept = sizes, {}
        if (room := self.kept.get(key := (make, has_own_trees(batch)))) is None:
            room = make(grid, batch)
            if sizes[0] <= KEPT_BUSES:
                self.kept[key] = room
        return room


_ROOMS = _Rooms()


def solve_blocks(
    grid: Grid, batch: Batch, works: Works | None, out: Outputs, tolerance_pu: float, switching: bool
) -> None:
    """Fill `out`. What a case does not have is passed as None, for which numba compiles nothing."""
    if len(grid.idle_shunts) > CACHED_BUSES and works is None and _can_stream(grid, batch, out):
        block, stream = _ROOMS.get(new_stream, grid, batch)
        # Grids that differ only in their periods or units share these arrays, and so a layout.
        edges, terms, state = _ROOMS.streamed
        if not (edges is grid.edges and terms is grid.terms and state == batch.open.tobytes()):
            stream.layout[IS_LAID] = 0
            _ROOMS.streamed = grid.edges, grid.terms, batch.open.tobytes()
        stream_kernel(grid, batch, block, stream, out, tolerance_pu)
        return
    block = _ROOMS.get(new_block, grid, batch)
    regulators = new_regulators(grid, batch) if grid.has_regulators else None
    solve_kernel(grid, batch, works, block, switching or has_own_trees(batch) or None, regulators, out, tolerance_pu)


def _can_stream(grid: Grid, batch: Batch, out: Outputs) -> bool:
    by_branch_or_load = any(map(len, (out.current_a, out.loading, out.branch_kw, out.load_kw)))
    by_voltage = grid.has_regulators or grid.n_constant_terms < len(grid.terms)
    return not (by_branch_or_load or by_voltage or has_own_trees(batch))
