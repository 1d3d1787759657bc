"""What the installed plugins offer. A broken plugin is set aside, and named when it matters."""

import importlib.util
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from dgframe.errors import InputError, PluginError, listing, suggest
from dgframe.plugin import hooks

NOUNS = {
    "objectives": "objective",
    "algorithms": "algorithm",
    "devices": "device type",
    "readers": "reader",
    "failure_rates": "failure-rate model",
    "cases": "case",
    "networks": "network",
}


@dataclass(frozen=True)
class Plugin:
    name: str
    package: str
    error: BaseException | None = None

    def __str__(self) -> str:
        return f"plugin '{self.name}' of {self.package}"

    @property
    def failure(self) -> str:
        return f"{self} failed to load: {type(self.error).__name__}: {self.error}"


@dataclass(frozen=True)
class Offer:
    """A class, or the file of a case or network, and where it came from."""

    name: str
    item: Any
    plugin: Plugin


def bundled_cases() -> Path:
    """Inside the package when installed from a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "_cases" if (package / "_cases").is_dir() else package.parent / "cases"


class Registry:
    def __init__(self) -> None:
        self.plugins: list[Plugin] = []
        self.files: list[Path] = []
        self._offers: dict[str, dict[str, list[Offer]]] = {kind: defaultdict(list) for kind in NOUNS}
        self._keep(_named_files(bundled_cases()), Plugin("cases", "dgframe"))
        for entry in entry_points(group="dgframe"):
            self._add(entry.name, entry.dist.name if entry.dist else entry.module, entry.load)

    def add_file(self, path: Path) -> None:
        """Load a single .py file as a plugin."""
        if not (path.is_file() and path.suffix == ".py"):
            raise InputError(f"{path} is not a Python file. Give --plugin the path of a .py file.")
        if path.resolve() not in self.files:
            if (plugin := self._add(path.stem, str(path), lambda: _import_file(path))).error:
                raise PluginError(plugin.failure) from plugin.error
            self.files.append(path.resolve())

    def _add(self, name: str, package: str, load: Callable[[], Any]) -> Plugin:
        plugin = Plugin(name, package)
        try:
            self._keep(_ask(load()), plugin)
        except (Exception, SystemExit) as error:
            plugin = Plugin(name, package, error)
        self.plugins.append(plugin)
        return plugin

    def _keep(self, found: list[tuple[str, str, Any]], plugin: Plugin) -> None:
        for kind, name, item in found:
            if all(offer.item != item for offer in self._offers[kind][name]):
                self._offers[kind][name].append(Offer(name, item, plugin))

    def offers(self, kind: str) -> list[Offer]:
        """Everything of one kind, by name; a name that clashes comes more than once."""
        return [offer for name in sorted(self._offers[kind]) for offer in self._offers[kind][name]]

    def names(self, kind: str) -> list[str]:
        return sorted(self._offers[kind])

    def find(self, kind: str, name: str) -> Any:
        offers = self._offers[kind].get(name, [])
        if len(offers) > 1:
            rivals = listing(offer.plugin for offer in offers)
            raise PluginError(f"The {NOUNS[kind]} '{name}' comes from each of: {rivals}. Remove or rename one.")
        if offers:
            return offers[0].item
        broken = [plugin for plugin in self.plugins if plugin.error]
        if suspect := next((plugin for plugin in broken if plugin.name == name.replace("-", "_")), None):
            raise PluginError(suspect.failure) from suspect.error
        hints = "".join(f" It may be in a broken plugin: {plugin.failure}." for plugin in broken)
        raise InputError(f"unknown {NOUNS[kind]} '{name}'. {suggest(name, self.names(kind))}{hints}")


def _ask(module: Any) -> list[tuple[str, str, Any]]:
    """Kind, name and item of all that a module offers. It has its own manager, so it fails alone."""
    manager = pluggy.PluginManager("dgframe")
    manager.add_hookspecs(hooks)
    manager.register(module)
    manager.check_pending()
    found = []
    for kind in NOUNS.keys() - {"networks"}:
        for answer in getattr(manager.hook, f"dgframe_{kind}")():
            for item in answer:
                if kind == "cases":
                    found += _named_files(Path(item))
                elif isinstance(item, type) and isinstance(name := getattr(item, "name", None), str):
                    found.append((kind, name, item))
                else:
                    raise TypeError(f"dgframe_{kind} must return classes that have a `name`, not {item!r}")
    return found


def _named_files(folder: Path) -> list[tuple[str, str, Any]]:
    folders = {"cases": folder, "networks": folder / "networks"}
    return [(kind, path.stem, path) for kind, place in folders.items() for path in place.glob("*.yaml")]


def _import_file(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"dgframe_plugin_{path.stem}", path)
    assert spec and spec.loader
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@cache
def registry() -> Registry:
    return Registry()


def load_plugin(path: str | Path) -> None:
    """Load a single .py file as a plugin of this process."""
    registry().add_file(Path(path))
