"""Contract tests for plugin authors. Each takes a class, installed or not, and raises PluginError at a breach."""

from dgframe.testing.algorithms import check_algorithm
from dgframe.testing.devices import check_device
from dgframe.testing.objectives import check_objective

__all__ = ["check_algorithm", "check_device", "check_objective"]
