"""The most that a group of devices may total."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from dgframe.arrays import Floats
from dgframe.constraints.constraint import Constraint, Scope, Solve, Violation, violation
from dgframe.devices.groups import Group
from dgframe.devices.settings import UNIT_NAMES
from dgframe.plans.batch import Plans
from dgframe.solver.flows import Flows


class GroupTotal(Constraint):
    limit = "total"

    def __init__(self, index: int, group: Group) -> None:
        self.name, self._index, self._group = f"total of {group.name}", index, group

    @classmethod
    def of(cls, scope: Scope) -> Iterator[Self]:
        return (cls(index, group) for index, group in enumerate(scope.groups) if math.isfinite(group.total))

    def _installed(self, plans: Plans) -> Floats:
        return np.asarray(plans.size @ plans.slots.members[self._index])

    def reduce(self, plans: Plans, flows: Flows) -> Floats:
        return (self._installed(plans) - self._group.total) / max(self._group.total, 1) - 1e-9

    def violations(self, plan: Plans, flows: Flows, solve: Solve) -> Iterator[Violation]:
        if self.reduce(plan, flows)[0] > 1e-9:  # sizes summed in another order differ in the last bits
            group, total = self._group, float(self._installed(plan)[0])
            message = f"{group.name} totals {total:,.6g} {UNIT_NAMES[group.size_key]}, above {group.total:,g}"
            yield violation(self.limit, message, value=total, bound=group.total, group=group.name)

    def summary(self) -> str:
        return f"at most {self._group.total:,g} {UNIT_NAMES[self._group.size_key]} of {self._group.name}"
