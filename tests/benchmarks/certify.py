"""How long a proof takes, beside the search that it follows: python -m tests.benchmarks.certify"""

import argparse
import sys

import dgframe

MOST_GAP, MOST_SECONDS = 1e-3, 60


def least_loss(network, dgs, capacitors):
    counts = {"dg": dgs, "capacitor": capacitors}
    return {"network": network, "devices": [{"type": kind, "count": n} for kind, n in counts.items() if n]}


FEEDERS = ("ieee33", "ieee33-211", "ieee69")
REQUIRED = {
    f"{network}, {label}": least_loss(network, *counts)
    for label, counts in [("3 DG", (3, 0)), ("2 DG + 2 cap", (2, 2))]
    for network in FEEDERS
}
FURTHER = {
    **{f"{network}, 3 DG + 3 cap": least_loss(network, 3, 3) for network in FEEDERS},
    **{f"{network}, switches": {"network": network, "reconfigure": True} for network in FEEDERS},
    **{name: name for name in ("kanwar-33-sizing", "kanwar-69-sizing", "kanwar-33-joint", "solar-33")},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="only the cases whose name holds this text")
    parser.add_argument("--seconds", type=float, default=MOST_SECONDS, help="the time limit of each proof")
    options = parser.parse_args()
    dgframe.run(least_loss("ieee33", 1, 0), certify=True)  # compiles and imports

    print("| Case | Plan | Bound | Gap | Status | Proof, s | Times the search |\n|---|---|---|---|---|---|---|")
    missed = []
    for name, source in (REQUIRED | FURTHER).items():
        if options.only not in name:
            continue
        result = dgframe.run(dgframe.load_case(source, certify={"seconds": options.seconds}), certify=True)
        proof, (value,) = result.certificate, result.best.objectives.values()
        figures = "- | -" if proof["gap"] is None else f"{proof['bound']:,.3f} | {proof['gap']:.4%}"
        times = f"{proof['seconds']:.1f} | {proof['seconds'] / result.search_seconds:.1f}"
        print(f"| {name} | {value:,.3f} | {figures} | {proof['status']} | {times} |", flush=True)
        if name in REQUIRED and (proof["gap"] is None or proof["gap"] > MOST_GAP):
            missed.append(name)
    if missed:
        sys.exit(f"No gap of {MOST_GAP:.1%} within {options.seconds:g} s: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
