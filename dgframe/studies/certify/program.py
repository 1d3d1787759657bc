"""A mixed-integer conic programme in SCIP: stating it in kW and per unit, and solving it quietly."""

import math
import threading
import time
from collections.abc import Callable

from pyscipopt import SCIP_PARAMSETTING, Expr, Model

from dgframe.studies.certify.cones import Cone, Cones, Linear
from dgframe.studies.certify.goal import NoBound

STOP_WITHIN_S = 3
SETTINGS = {
    "misc/catchctrlc": False,  # SCIP's own handler prints
    # These would reason from the linear rows alone, without the cones.
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    # The counts of devices below each branch are there to be branched on.
    "presolving/donotmultaggr": True,
    "separating/maxstallrounds": 5,
}


class Program:
    def __init__(self, feeder_kva: float) -> None:
        self.model = Model()
        self.model.hideOutput()
        self.cones: list[Cone] = []
        # SCIP's tolerances are absolute, so each kind of variable gets a unit in which it is near 1 to 100.
        self.power_unit, self.loss_unit, self.voltage_unit = feeder_kva / 1e2, feeder_kva / 1e5, 1e-2
        self.interrupted = False

    def number(self, low: float, high: float, unit: float, origin: float = 0.0) -> Linear:
        least, most = (float(end - origin) / unit if math.isfinite(end) else None for end in (low, high))
        return origin + unit * self.model.addVar(lb=least, ub=most)

    def power(self, low: float, high: float) -> Linear:
        return self.number(low, high, self.power_unit)

    def whole(self, high: int = 1, priority: int = 0) -> Linear:
        variable = self.model.addVar(vtype="B" if high == 1 else "I", ub=high)
        self.model.chgVarBranchPriority(variable, priority)
        return variable

    def at_most(self, left: Linear, right: Linear, unit: float = 1.0) -> None:
        self.model.addCons((Expr() + left - right) * (1 / unit) <= 0)

    def equal(self, left: Linear, right: Linear, unit: float = 1.0) -> None:
        self.model.addCons((Expr() + left - right) * (1 / unit) == 0)

    def product(self, share: Linear, voltage: Linear, low: float, high: float) -> Linear:
        """share × voltage for a share from 0 to 1, by McCormick's envelope: exact where the share is 0 or 1."""
        unit = self.voltage_unit
        product = share + self.number(min(low - 1, 0), max(high - 1, 0), unit)
        for part, weight in [(product, share), (voltage - product, 1 - share)]:
            self.at_most(low * weight, part, unit)
            self.at_most(part, high * weight, unit)
        return product

    def disc(self, kw: Linear, kvar: Linear, radius: Linear, price: float = 0.0) -> None:
        """kw² + kvar² ≤ radius², as two cones."""
        unit = self.power_unit
        parts = [self.number(0, math.inf, 1.0) for _ in range(2)]
        self.at_most(parts[0] + parts[1], radius * (1 / unit))
        for part, flow in zip(parts, (kw, kvar), strict=True):
            self.cones.append(Cone(part, radius * (1 / unit), flow * (1 / unit), 1.0, price * unit))

    def close(self, gap: float) -> None:
        """Once everything has been stated."""
        model = self.model
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParams(SETTINGS | {"limits/gap": gap})
        last = {"enfopriority": -9_000_000, "chckpriority": -9_000_000}
        model.includeConshdlr(Cones(self.cones), "cones", "tangents to cones", sepafreq=1, needscons=False, **last)

    def solve(self, seconds: float, tick: Callable[[], None]) -> None:
        """Or go on solving. On a thread of its own, so that this one sees Ctrl-C, which sets `interrupted`."""
        model = self.model
        model.setParam("limits/time", model.getSolvingTime() + seconds)
        failures, finished = [], threading.Event()

        def work() -> None:
            try:
                model.optimizeNogil()
            except Exception as error:  # PySCIPOpt raises nothing narrower
                failures.append(error)
            finally:
                finished.set()

        threading.Thread(target=work, daemon=True).start()
        try:
            while not finished.wait(0.1):
                tick()
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            patience = time.monotonic() + STOP_WITHIN_S
            while not finished.is_set() and time.monotonic() < patience:
                model.interruptSolve()
                finished.wait(0.05)
        if not finished.is_set():  # SCIP stops by itself once its linear programme is solved
            raise KeyboardInterrupt
        if failures:
            raise NoBound(f"the solver failed ({failures[0]})")
