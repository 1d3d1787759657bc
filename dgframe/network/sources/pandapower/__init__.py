"""pandapower nets saved as JSON or Excel. Nothing that a file names is imported or run."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dgframe.errors import InputError
from dgframe.files.text import first_bytes, read_text
from dgframe.files.workbooks import is_workbook, sheet_names
from dgframe.network.conversion.build import branch_names
from dgframe.network.conversion.columns import Table
from dgframe.network.conversion.sections import END_COLUMNS
from dgframe.network.model import Id
from dgframe.network.sources.elements import positions
from dgframe.network.sources.pandapower.net import CONVERTED, assemble_net
from dgframe.network.sources.pandapower.saved import read_excel, read_json
from dgframe.network.sources.reader import NetworkReader, ReadOptions, as_id

if TYPE_CHECKING:
    from pandapower import pandapowerNet

_PICKLE_SUFFIXES = (".p", ".pkl", ".pickle")
_PICKLE_STARTS = tuple(bytes((0x80, protocol)) for protocol in range(2, 6))


class PandapowerReader(NetworkReader):
    """pandapower nets from to_json (.json) or to_excel (.xlsx)."""

    name = "pandapower"

    def accepts(self, path: Path) -> bool:
        if path.is_dir():
            return False
        if is_workbook(path):
            return {"bus", "parameters", "dtypes"} <= set(sheet_names(path))
        return path.suffix.lower() == ".json" or _is_pickle(path)

    def read(self, path: Path, options: ReadOptions, notes: list[str]) -> pandapowerNet:
        if _is_pickle(path):
            raise InputError(
                f"{path} is a pickle, which runs code when it is read. If you trust it, convert it in "
                f"Python: import pandapower as pp; pp.to_json(pp.from_pickle({str(path)!r}), 'net.json')"
            )
        if is_workbook(path):
            options.refuse(path, "a spreadsheet", "encoding")
            saved = read_excel(path, notes)
        else:
            saved = read_json(path, read_text(path, notes, options.encoding))
        net = assemble_net(path, saved)
        net[CONVERTED] = False
        apply_options(net, str(path), options)
        return net


def _is_pickle(path: Path) -> bool:
    return path.suffix.lower() in _PICKLE_SUFFIXES or first_bytes(path).startswith(_PICKLE_STARTS)


def apply_options(net: pandapowerNet, origin: str, options: ReadOptions) -> None:
    """Open the branches that `open` names, in place. Refuse options that a net has no use for, and fused voltages."""
    options.refuse(origin, "a pandapower net", "base_mva", "source", "columns", "units", "decimal")
    options.check_kv(origin, Table(net, "bus", origin).positive("vn_kv").tolist())
    if options.open:
        _open_branches(net, origin, options.open)
    _refuse_fused_voltages(net, origin)


def _open_branches(net: pandapowerNet, origin: str, branches: Sequence[Id]) -> None:
    elements = [each for name in END_COLUMNS for each in Table(net, name, origin).elements()]
    names = branch_names(net, origin)
    wanted = [as_id(names.resolve(branch)) for branch in branches]
    for position in positions(origin, "--open", wanted, [as_id(each.id) for each in elements]):
        _, table, row = elements[position]
        own = net.switch.index[(net.switch.et == table[0]) & (net.switch.element == row)]
        if table == "switch":
            net.switch.loc[row, "closed"] = False
        elif not len(own):
            net[table].loc[row, "in_service"] = False
        elif net.switch.closed[own].all():
            net.switch.loc[own[0], "closed"] = False


def _refuse_fused_voltages(net: pandapowerNet, origin: str) -> None:
    """pandapower fuses the buses of an ideal switch and keeps either one's vn_kv, so its flow has no one answer."""
    buses, switches = Table(net, "bus", origin), Table(net, "switch", origin)
    switches = switches.where(np.array(switches.texts("et")) == "b")
    switches = switches.where(switches.flags("closed", True) & (switches.numbers("z_ohm", 0) <= 0))
    ends = np.column_stack([switches.buses(column) for column in END_COLUMNS["switch"]])
    kv = buses.positive("vn_kv")[ends]
    differ = buses.flags("in_service", True)[ends].all(axis=1) & ~np.isclose(kv[:, 0], kv[:, 1], rtol=1e-6, atol=0)
    if differ.any():
        ids = buses.ids()
        pair = " and ".join(f"{ids[bus]} ({own:g} kV)" for bus, own in zip(ends[differ][0], kv[differ][0], strict=True))
        switches.refuse(
            differ,
            f"it is closed between buses of different vn_kv, such as {pair}. Give them one vn_kv, put a transformer "
            "in its place, or open it.",
        )
