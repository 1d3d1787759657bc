"""Doubts about a network that was read: what no feeder could be is refused, and what few are gets a note.

This runs where a network enters, and never on a saved result, which always opens.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dgframe.arrays import Floats
from dgframe.errors import InputError, listing
from dgframe.network.conversion.columns import Table
from dgframe.network.model import Network

RATIO_RANGE = (0.5, 2.0)
"""Of a transformer's ratio to that of its buses. Taps and unusual ratings stay well within it."""
SOURCE_RANGE_PU = (0.5, 1.5)
TAP_WORDS = {"tap_side": ("hv", "lv"), "tap_changer_type": ("Ratio", "Symmetrical", "Ideal", "Tabular")}
USUAL_RANGE_PU = (0.8, 1.2)
LEAST_DROP_PU = 1e-3
OUTLIER = 100
"""How many times the next largest one load or impedance must be to look like a slip."""


def with_doubts(network: Network) -> Network:
    """Check that a network could be a real one.

    Args:
        network: As it was read.

    Returns:
        The network, with a note for each thing that is possible but seldom meant.

    Raises:
        InputError: A source or a transformer would put buses far from their nominal voltage.
    """
    notes = list(_doubt_loads(network))
    if network.format == "pandapower":  # an unbalanced feeder's impedances and taps are not in `branches`
        _refuse_impossible(network)
        notes += [*_doubt_branches(network), *_doubt_taps(network), *_doubt_voltages(network)]
    return replace(network, notes=tuple(dict.fromkeys([*network.notes, *notes]))) if notes else network


def _outside(values: Floats, limits: tuple[float, float]) -> list[int]:
    return np.flatnonzero((values < limits[0]) | (values > limits[1])).tolist()


def _refuse_impossible(network: Network) -> None:
    for source in _outside(network.source_voltage_pu, SOURCE_RANGE_PU):
        raise InputError(
            f"{network.name}: the source at bus {network.bus_ids[network.sources[source]]} holds "
            f"{network.source_voltage_pu[source]:g} p.u. Give its voltage in per unit, near 1."
        )
    branches = network.branches
    for branch in _outside(branches.ratio, RATIO_RANGE):
        ends = (branches.from_bus[branch], branches.to_bus[branch])
        buses = " and ".join(f"{network.bus_ids[bus]} ({network.bus_kv[bus]:g} kV)" for bus in ends)
        raise InputError(
            f"{network.name}: transformer {network.branch_ids[branch]} has {branches.ratio[branch]:.3g} times the "
            f"ratio of its buses {buses}. Check its rated voltages and its tap, and that its high and low sides "
            "are not swapped."
        )


def _outlier(sizes: Floats) -> int | None:
    """The one of at least four that dwarfs the rest, as a value in the wrong unit does."""
    if np.count_nonzero(sizes) < 4:
        return None
    second, first = np.argsort(sizes)[-2:]
    dwarfs = sizes[first] > OUTLIER * sizes[second] and sizes[first] > 3 * OUTLIER * np.median(sizes[sizes > 0])
    return int(first) if dwarfs else None


def _doubt_loads(network: Network) -> Iterator[str]:
    loads = network.loads
    if (loads.kw < 0).any() and not (loads.kw > 0).any():
        yield (
            f"Every load is negative, so the feeder exports {-loads.kw.sum():,.1f} kW. If the file lists "
            "injections, reverse their signs."
        )
    elif len(loads.kw) > 3 and 0 < 3 * loads.kw.sum() < abs(loads.kvar.sum()):
        yield f"The loads draw {loads.kvar.sum():,.1f} kvar for {loads.kw.sum():,.1f} kW. Check the units of P and Q."
    for unit, powers in [("kW", loads.kw), ("kvar", loads.kvar)]:
        if (load := _outlier(abs(powers))) is not None:
            yield (
                f"The load at bus {network.bus_ids[loads.bus[load]]}, {powers[load]:,.0f} {unit}, is over {OUTLIER} "
                "times any other. Check its unit and its decimal mark."
            )
            break


def _doubt_branches(network: Network) -> Iterator[str]:
    branches, kv = network.branches, network.bus_kv
    is_line = np.array([elements[0].table == "line" for elements in branches.elements], dtype=bool)
    from_kv, to_kv = kv[branches.from_bus], kv[branches.to_bus]
    is_link = is_line | np.array([elements[0].table == "switch" for elements in branches.elements], dtype=bool)
    if len(odd := np.flatnonzero(is_link & ~np.isclose(from_kv, to_kv, rtol=0.01))):
        yield (
            f"{'Line' if is_line[odd[0]] else 'Switch'} {listing(network.branch_ids[branch] for branch in odd)} joins "
            f"two voltages, {from_kv[odd[0]]:g} and {to_kv[odd[0]]:g} kV, without a transformer. Check the nominal "
            "voltages of its buses."
        )
    ohm = abs(branches.impedance_pu) * 1e3 * from_kv**2 * is_line
    if (branch := _outlier(ohm)) is not None:
        yield (
            f"Branch {network.branch_ids[branch]}, of {ohm[branch]:,.4g} ohm, has over {OUTLIER} times the impedance "
            "of any other. Check its unit and its decimal mark."
        )


def _doubt_taps(network: Network) -> Iterator[str]:
    trafos = Table(network.net, "trafo", network.name)
    moved = trafos.flags("in_service", True) & (
        abs(trafos.numbers("tap_pos", np.nan) - trafos.numbers("tap_neutral", 0)) > 0
    )
    absent = {
        "tap_changer_type": (np.array(trafos.texts("tap_changer_type")) == "")
        & ("tap_phase_shifter" not in trafos.frame),
        "tap_side": np.array(trafos.texts("tap_side")) == "",
        "tap_neutral": np.isnan(trafos.numbers("tap_neutral", np.nan)),
        "tap_step_percent": (trafos.numbers("tap_step_percent", 0) == 0) & (trafos.numbers("tap_step_degree", 0) == 0),
    }
    for column, words in TAP_WORDS.items() if moved.any() else ():
        texts = np.array(trafos.texts(column))
        if (unknown := moved & (texts != "") & ~np.isin(texts, words)).any():
            yield (
                f"Transformer {listing(trafos.where(unknown).ids())} has the {column} '{texts[unknown][0]}', so its "
                f"tap is ignored, as in pandapower. Write one of {', '.join(words)} to apply it."
            )
    for column, lacking in absent.items() if moved.any() else ():
        if (idle := moved & lacking).any():
            yield (
                f"Transformer {listing(trafos.where(idle).ids())} has a tap position but no {column}, so its tap "
                "is ignored, as in pandapower. Set that to apply it."
            )


def _doubt_voltages(network: Network) -> Iterator[str]:
    unloaded_pu, loaded_pu = _rough_voltages(network)
    if far := _outside(unloaded_pu, USUAL_RANGE_PU):
        bus = max(far, key=lambda bus: abs(np.log(unloaded_pu[bus])))
        yield (
            f"Even without load, bus {network.bus_ids[bus]} is at {unloaded_pu[bus]:.3g} p.u. Check the source's "
            "voltage, and the taps and ratings of the transformers."
        )
    elif far := _outside(loaded_pu, USUAL_RANGE_PU):
        bus = max(far, key=lambda bus: abs(loaded_pu[bus] - 1))
        yield (
            f"Bus {network.bus_ids[bus]} is more than 20% {'below' if loaded_pu[bus] < 1 else 'above'} its nominal "
            "voltage. Check the voltage (--kv, line to line) and the units."
        )
    elif network.n_buses > 3 and not len(network.generators.kw) and abs(loaded_pu - unloaded_pu).max() < LEAST_DROP_PU:
        yield (
            f"The loads move no voltage by even {LEAST_DROP_PU:.1%}. Check that they are not in MW, and the "
            "impedances not in per unit (--units)."
        )


def _rough_voltages(network: Network) -> tuple[Floats, Floats]:
    """Each bus's voltage without load and with it, by the lossless branch-flow equations."""
    tree, branches, generators = network.tree(), network.branches, network.generators
    kva = np.conj(network.shunt_pu)
    np.add.at(kva, network.loads.bus, network.loads.kw + 1j * network.loads.kvar)
    np.add.at(kva, generators.bus, -generators.kw - 1j * generators.kvar)
    fed = tree.order[tree.parent_bus[tree.order] >= 0]
    branch = tree.parent_branch[fed]
    gain = branches.ratio[branch] ** np.where(branches.to_bus[branch] == fed, -2.0, 2.0)
    steps = list(
        zip(
            fed.tolist(),
            tree.parent_bus[fed].tolist(),
            gain.tolist(),
            branches.impedance_pu[branch].tolist(),
            strict=True,
        )
    )
    carried = kva.tolist()
    for bus, parent, _, _ in reversed(steps):
        carried[parent] += carried[bus]
    start = np.ones(network.n_buses)
    start[network.sources] = network.source_voltage_pu**2
    unloaded, loaded = start.tolist(), start.tolist()
    for bus, parent, step, impedance in steps:
        unloaded[bus] = step * unloaded[parent]
        loaded[bus] = step * loaded[parent] - 2 * (impedance.conjugate() * carried[bus]).real
    return np.sqrt(unloaded), np.sqrt(np.maximum(loaded, 0))
