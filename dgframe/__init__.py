"""Site and size generators, capacitors and DSTATCOMs, and choose open switches, on radial feeders.

This is the whole public API. Names are imported when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dgframe.arrays import Bools as Bools
    from dgframe.arrays import Floats as Floats
    from dgframe.arrays import Ints as Ints
    from dgframe.case.devices import DeviceType as DeviceType
    from dgframe.case.devices import Injection as Injection
    from dgframe.case.loading import load_case as load_case
    from dgframe.case.model import Case as Case
    from dgframe.case.networks import load_network as load_network
    from dgframe.case.plan import Plan as Plan
    from dgframe.case.plans import Plans as Plans
    from dgframe.compare import compare_algorithms as compare_algorithms
    from dgframe.compare import resume_comparison as resume_comparison
    from dgframe.errors import DgframeError as DgframeError
    from dgframe.errors import InputError as InputError
    from dgframe.errors import NoSolutionError as NoSolutionError
    from dgframe.errors import PluginError as PluginError
    from dgframe.hosting.study import Hosting as Hosting
    from dgframe.hosting.study import hosting_capacity as hosting_capacity
    from dgframe.network.model import Network as Network
    from dgframe.network.readers import NetworkReader as NetworkReader
    from dgframe.network.readers import ReadOptions as ReadOptions
    from dgframe.options import Options as Options
    from dgframe.plugin.hooks import hookimpl as hookimpl
    from dgframe.plugin.registry import load_plugin as load_plugin
    from dgframe.problem.context import Context as Context
    from dgframe.problem.objective import ConicForm as ConicForm
    from dgframe.problem.objective import Objective as Objective
    from dgframe.problem.problem import Problem as Problem
    from dgframe.reliability import Reliability as Reliability
    from dgframe.reliability.failure_rates import FailureRateModel as FailureRateModel
    from dgframe.search.algorithm import Algorithm as Algorithm
    from dgframe.search.algorithm import PymooAlgorithm as PymooAlgorithm
    from dgframe.search.search import Search as Search
    from dgframe.solver.compile import kernel as kernel
    from dgframe.solver.flows import Flows as Flows
    from dgframe.study.evaluation import evaluate as evaluate
    from dgframe.study.evaluation import flow as flow
    from dgframe.study.result import Result as Result
    from dgframe.study.result import load_result as load_result
    from dgframe.study.run import run as run

_HOMES = {
    "Bools": "arrays",
    "Floats": "arrays",
    "Ints": "arrays",
    "DeviceType": "case.devices",
    "Injection": "case.devices",
    "load_case": "case.loading",
    "Case": "case.model",
    "load_network": "case.networks",
    "Plan": "case.plan",
    "Plans": "case.plans",
    "DgframeError": "errors",
    "InputError": "errors",
    "NoSolutionError": "errors",
    "PluginError": "errors",
    "kernel": "solver.compile",
    "Flows": "solver.flows",
    "Network": "network.model",
    "NetworkReader": "network.readers",
    "ReadOptions": "network.readers",
    "Options": "options",
    "hookimpl": "plugin.hooks",
    "load_plugin": "plugin.registry",
    "Context": "problem.context",
    "ConicForm": "problem.objective",
    "Objective": "problem.objective",
    "Problem": "problem.problem",
    "Reliability": "reliability",
    "FailureRateModel": "reliability.failure_rates",
    "compare_algorithms": "compare",
    "resume_comparison": "compare",
    "hosting_capacity": "hosting.study",
    "Hosting": "hosting.study",
    "Algorithm": "search.algorithm",
    "PymooAlgorithm": "search.algorithm",
    "Search": "search.search",
    "evaluate": "study.evaluation",
    "flow": "study.evaluation",
    "Result": "study.result",
    "load_result": "study.result",
    "run": "study.run",
}
__all__ = list(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'dgframe' has no attribute '{name}'")
        return getattr(import_module(f"dgframe.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
