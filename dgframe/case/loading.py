"""From whatever names a case to a Case."""

import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from dgframe.case.archive import RESULT_FILE, is_saved_result, read_saved, restore_case
from dgframe.case.model import Case, build_case
from dgframe.case.networks import find_network, is_named, load_network, with_load_classes
from dgframe.case.places import Place
from dgframe.case.plan import Plan
from dgframe.case.profiles import read_profiles
from dgframe.case.settings import CASE_FORMAT, Settings
from dgframe.errors import InputError, suggest
from dgframe.files.documents import Document, read_document
from dgframe.network.model import Network
from dgframe.network.readers import ReadOptions
from dgframe.plugin.registry import registry

_ARGUMENTS = Place("")


def load_case(source: Any, **changes: Any) -> Case:
    """A bundled name, a YAML file, a saved result, a mapping of a case file's keys, or any network.

    `changes` are keys of a case file, merged as `extends` merges them.
    """
    if isinstance(source, str | PathLike):
        text, path = str(source), Path(source).expanduser()
        if text in registry().names("cases") and not path.is_file():
            return _from_file(registry().find("cases", text), changes)
        if path.suffix.lower() in (".yaml", ".yml"):
            return _from_file(path, changes)
        if not is_named(text, Path()) and is_saved_result(path):
            source = restore_case(read_saved(path), str(path / RESULT_FILE if path.is_dir() else path))
        elif _is_json_case(path):
            return _from_file(path, changes)
        else:
            name = text.split(":")[-1] if is_named(text, Path()) else path.resolve().stem
            return _from_data(name, _merge({"network": {"path": text}}, changes), _ARGUMENTS)
    if isinstance(source, Case):
        return _changed(source, changes) if changes else source
    if isinstance(source, Mapping) and "ext_grid" not in source:
        data, documents = _extended(dict(source), _ARGUMENTS)
        return _from_data("case", _merge(data, changes), Place("the case", documents))
    return load_case({"network": source}, **changes)


def read_plan(source: Any) -> tuple[Plan, Place]:
    """A Plan, a mapping, a file, or a saved result's recommended plan."""
    place = Place("the plan")
    if isinstance(source, str | PathLike):
        if is_saved_result(path := Path(source)):
            saved = read_saved(path)
            return (place := Place(str(path))).check(Plan, saved["plans"][saved["recommended"]]), place
        document = read_document(path)
        source, place = document.data, Place(str(path), (document,))
    return place.check(Plan, source), place


def _is_json_case(path: Path) -> bool:
    """A pandapower file names its class at the very start."""
    if path.suffix.lower() != ".json" or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(1 << 16).replace(b"\0", b"")
    return b"pandapower" not in start.replace(b"pandapower:", b"") and (b'"network"' in start or b'"extends"' in start)


def _from_file(path: Path, changes: dict[str, Any]) -> Case:
    data, documents = _read(path, ())
    return _from_data(path.stem, _merge(data, changes), Place(str(path), documents))


def _read(path: Path, chain: tuple[Path, ...]) -> tuple[dict[str, Any], tuple[Document, ...]]:
    document = read_document(path)
    place = Place(str(path), (document,))
    if not isinstance(document.data, dict):
        raise place.error("a case is a mapping of keys, such as `network: ieee33`. See `dgframe new case`.")
    if type(version := document.data.get("format")) is int and version > CASE_FORMAT:
        raise (place / "format").error(f"this dgframe reads format {CASE_FORMAT}. Upgrade it.")
    return _extended(document.data, place, (*chain, path.resolve()))


def _extended(
    data: dict[str, Any], place: Place, chain: tuple[Path, ...] = ()
) -> tuple[dict[str, Any], tuple[Document, ...]]:
    if (parent := data.get("extends")) is None:
        return data, place.documents
    path = place.folder / str(parent)
    if not path.is_file():
        if parent not in (known := registry().names("cases")):
            raise (place / "extends").error(
                f"'{parent}' is neither a file nor a bundled case. {suggest(parent, known)}"
            )
        path = registry().find("cases", parent)
    if path.resolve() in chain:
        raise (place / "extends").error("cases extend each other in a circle. Break it.")
    base, documents = _read(path, chain)
    base = {key: value for key, value in base.items() if key != "description"}
    return _merge(base, data | {"extends": None}), (*place.documents, *documents)


def _merge(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`null` removes a key. An algorithm, a start plan and a network with its own path replace the old whole."""
    merged = dict(base)
    for key, value in changes.items():
        old = merged.get(key)
        if key in ("network", "profiles") and isinstance(value, dict) and old is not None and "path" not in value:
            merged[key] = (old if isinstance(old, dict) and "ext_grid" not in old else {"path": old}) | value
        elif isinstance(old, dict) and isinstance(value, dict) and key not in ("algorithm", "start", "network"):
            merged[key] = _merge(old, value)
        elif value is None:
            merged.pop(key, None)
        else:
            merged[key] = value
    return merged


def _changed(case: Case, changes: dict[str, Any]) -> Case:
    """The network and profiles are read again only if they are what changes."""
    data = _merge(case.settings.model_dump(exclude_unset=True), changes)
    if changes.keys() & {"network", "profiles", "load_classes", "start"}:
        kept = {} if "network" in changes else {"network": case.network}
        return _from_data(case.name, data | kept, case.place)
    settings = case.place.check(Settings, data)
    return build_case(case.name, settings, case.network, case.profiles, case.notes, case.place)


def _from_data(name: str, data: dict[str, Any], place: Place) -> Case:
    data, network = _take_network(data)
    if isinstance(data.get("start"), str | PathLike):
        data = data | {"start": read_plan((place / "start").folder / data["start"])[0]}
    if isinstance(data.get("start"), Plan):
        data = data | {"start": data["start"].to_dict()}
    settings = place.check(Settings, data)

    notes = [note for document in place.documents for note in document.notes]
    if network is None:
        folder = (place / "network" / "path").folder
        try:
            network = find_network(settings.network.path, settings.network, folder)
        except InputError as error:
            raise ((place / "network").error(str(error)) if place.documents else error) from None
        if not is_named(settings.network.path, folder):
            settings = _anchored(settings, "network", folder)
    network = with_load_classes(network, settings.load_classes, place / "load_classes")
    profiles = None
    if settings.profiles:
        folder = (place / "profiles" / "path").folder
        profiles = read_profiles(folder / settings.profiles.path, settings.profiles, notes)
        settings = _anchored(settings, "profiles", folder)
    return build_case(name, settings, network, profiles, (*network.notes, *notes), place)


def _take_network(data: dict[str, Any]) -> tuple[dict[str, Any], Network | None]:
    """A network in memory leaves only its name among the settings."""
    data = {key: str(value) if isinstance(value, PathLike) else value for key, value in data.items()}
    given = data.get("network")
    block = dict(given) if isinstance(given, dict) and "ext_grid" not in given else {"path": given}
    if isinstance(source := block.get("path"), PathLike):
        return data | {"network": block | {"path": str(source)}}, None
    if not (isinstance(source, Network) or hasattr(source, "ext_grid")):
        return data, None
    network = load_network(source, **{key: block[key] for key in ReadOptions.model_fields if key in block})
    return data | {"network": {"path": network.name}}, network


def _anchored(settings: Settings, key: str, folder: Path) -> Settings:
    """With the file under this key as an absolute path, which means the same from anywhere."""
    block = getattr(settings, key)
    path = os.path.normpath((folder / Path(block.path).expanduser()).absolute())
    return settings.model_copy(update={key: block.model_copy(update={"path": path})})
