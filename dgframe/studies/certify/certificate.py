"""From a plan to its certificate, in figures and in words."""

import math
import time
from collections.abc import Callable
from typing import Any

from dgframe.case.model import Case
from dgframe.plans.batch import Plans
from dgframe.studies.certify.adoption import Proof, value_of
from dgframe.studies.certify.goal import NoBound, goal_of, is_staged, joint_problem
from dgframe.studies.certify.proving import Proving

ROUNDING = 1e-6  # the bound gives way by this fraction, for the solver's tolerances
SHORTFALLS = {
    "time_limit": "The time ran out; raise `certify.seconds` for a closer bound.",
    "interrupted": "The proof was interrupted.",
    "loose": "The relaxation allows no closer bound, so the plan may be nearer to the best than that.",
}


def certify(case: Case, plan: Plans, say: Callable[[str], None]) -> tuple[dict[str, Any], Plans | None]:
    began, limit = time.monotonic(), case.settings.certify.seconds

    def tick() -> None:
        say(f"Proving a bound: {time.monotonic() - began:.0f} s of at most {limit:g}")

    tick()
    try:
        found, better = _bound(case, plan, began + limit, tick)
    except NoBound as reason:
        found, better = {"status": "unavailable", "summary": f"No bound is available: {reason}."}, None
    blank = {"bound": None, "gap": None, "seconds": time.monotonic() - began, "improved": better is not None}
    return blank | found, better


def _bound(case: Case, plan: Plans, deadline: float, tick: Callable[[], None]) -> tuple[dict[str, Any], Plans | None]:
    problem = joint_problem(case, plan)
    goal, objective = goal_of(problem, plan), problem.objectives[0]
    searched, least = value_of(problem, plan), goal.least_yardstick(problem)
    proving = Proving(problem, goal, plan, searched, tick)
    proving.run(deadline)

    proof, met, better = proving.proof, proving.value, proving.plan
    improves = met + ROUNDING * max(abs(met), least) < searched
    # A plan from the joint problem may move what the stages were told to leave alone.
    adopted = improves and not is_staged(case)
    value, bound = met if adopted else searched, proof.bound
    if math.isfinite(bound):
        bound -= ROUNDING * max(abs(bound), least)
    if bound > met:
        raise NoBound("the solver lost accuracy, for its bound is beyond a plan that the power flow confirms")

    def shown(minimised: float, rounding: Callable[[float], int] = round) -> str:
        decimals = 0 if abs(minimised) >= 1e5 else 3
        return f"{sign * rounding(minimised * 10**decimals) / 10**decimals:,.{decimals}f} {objective.unit}"

    sign, side = (1, "below") if objective.sense == "min" else (-1, "above")
    gap = (value - bound) / max(abs(value), least) if math.isfinite(value - bound) else None
    status = _status(proof, gap, case.settings.certify.gap)
    words = []
    if adopted:
        earlier = shown(searched) if math.isfinite(searched) else "no feasible plan"
        words.append(f"The proof met a better plan, which is the one shown; the search had found {earlier}.")
    if bound == math.inf:
        words.append("Proven: no plan keeps this case's limits.")
    elif bound == -math.inf:
        words.append("No bound was reached.")
    else:
        within = "" if gap is None else f", so this plan is within {_percent(gap)} of the best"
        words.append(f"Proven: no feasible plan has {objective.name} {side} {shown(bound, math.floor)}{within}.")
    if is_staged(case) and math.isfinite(bound):
        words.append("The bound is for all decisions taken together, which the stages may not reach.")
        if improves:
            words.append(f"Without `stages`, a plan reaches {shown(met)}.")
    elif status == "loose" and gap is None:
        words.append("Whether any plan is feasible stays open.")
    if status in SHORTFALLS and not (status == "loose" and (gap is None or is_staged(case))):
        words.append(SHORTFALLS[status])
    if status == "loose" and proof.averaged:
        words.append("Periods were averaged; raising `certify.periods` may help.")
    figures = {"bound": sign * bound if math.isfinite(bound) else None, "gap": gap}
    return figures | {"status": status, "summary": " ".join(words)}, better if adopted else None


def _status(proof: Proof, gap: float | None, target: float) -> str:
    if proof.ending == "interrupted":
        return proof.ending
    if proof.bound == math.inf:
        return "infeasible"
    if gap is not None and gap <= target:
        return "proven"
    return "loose" if proof.ending == "finished" else proof.ending


def _percent(fraction: float) -> str:
    """Rounded up to two digits, so that the sentence stays true."""
    decimals = max(1 - math.floor(math.log10(max(100 * fraction, 1e-4))), 0)
    return f"{math.ceil(100 * fraction * 10**decimals) / 10**decimals:,.{decimals}f}%"
