"""A pandapower net as a file for other tools."""

from __future__ import annotations

import copy
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from dgframe.errors import InputError
from dgframe.network.build import build_network
from dgframe.network.writers.freeze import freeze
from dgframe.network.writers.matpower_case import build_case
from dgframe.network.writers.matpower_files import as_mat, as_script
from dgframe.network.writers.solvable import make_solvable

if TYPE_CHECKING:
    from pandapower import pandapowerNet

__all__ = ["check_target", "write_net"]


def check_target(path: Path) -> None:
    """Raise unless `write_net` can make a file of this name."""
    if path.suffix.lower() not in (".json", ".m", ".mat"):
        raise InputError(f"{path}: end the name in .json for pandapower, or in .m or .mat for MATPOWER.")
    try:
        path.lstat()
    except FileNotFoundError:
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist. Make it first.") from None
    except OSError as error:
        raise _unwritable(path, error) from None
    else:
        raise InputError(f"{path} exists already. Choose another name, or delete it first.")


def write_net(net: pandapowerNet, path: Path) -> list[str]:
    """Write a new file, whole or not at all, and return notes on what its format could not hold."""
    import pandapower as pp

    check_target(path)
    network = build_network(copy.deepcopy(net), path.name)
    suffix = path.suffix.lower()
    notes = freeze(network, for_pandapower=suffix == ".json")
    if suffix == ".json":
        notes += make_solvable(network.net)
        _create(path, pp.to_json(network.net).encode())
        return notes
    case = build_case(network.net, path.name, notes)
    _create(path, as_mat(case) if suffix == ".mat" else as_script(case, path, notes))
    return notes


def _create(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        check_target(path)
        draft.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if draft.exists():
            draft.unlink()


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be written: {error.strerror}. Choose another place.")
