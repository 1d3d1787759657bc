"""Hourly profiles of load and availability."""

from dataclasses import dataclass
from pathlib import Path

from dgframe.arrays import Floats
from dgframe.options import Name, Options


class ProfileSettings(Options):
    path: Name
    """A table, relative to the case file."""


@dataclass(frozen=True, eq=False)
class Profiles:
    columns: dict[str, Floats]
    hours: Floats
    """How long each row lasts."""


def read_profiles(path: Path, settings: ProfileSettings, notes: list[str]) -> Profiles:
    raise NotImplementedError
