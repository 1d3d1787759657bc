from rich.console import Console

import dgframe
from dgframe.report import comparison, console, wording


def test_an_alternative_shows_only_what_moves():
    def plan(*devices, opened=(7,)):
        return {"devices": [{"type": "dg", "bus": bus, "kw": kw} for bus, kw in devices], "open": list(opened)}

    figures = {"feasible": True, "violations": [], "objectives": {}, "metrics": {}, "levels": {}}
    others = [plan((13, 800), (24, 990)), plan((24, 1500), opened=[9]), plan((12, 5), (13, 20), (24, 1))]
    best = dgframe.Plan.model_validate(plan((14, 750), (24, 1000)))
    _, rows = wording.alternative_rows(
        [one | figures | {"avoids": [14], "gives_up": 2.0} for one in others], best, "kW"
    )
    assert [row[1].splitlines() for row in rows] == [
        ["dg from bus 14 to 13 (800 kW)"],
        ["no dg at bus 14", "other open branches"],
        ["dg from bus 14 to 12 (5 kW)", "another dg at bus 13 (20 kW)"],
    ]


def test_tables_fit_80_columns(cli):
    lines = cli("run", "kanwar-33-sizing", "--evaluations", 20000).out.splitlines()
    assert max(len(line) for line in lines if "   " in line) <= 80
    assert [line for line in lines if line.startswith("at level")] == [
        f"at level {n}" for n in ("light", "nominal", "peak")
    ]


def test_the_terms_of_several_objectives_have_their_own_heading():
    case = dgframe.load_case("ieee33", objectives=["annual_savings", "loss"])
    rows = wording.figure_rows([dgframe.evaluate(case, {})], {"annual_savings": "$", "loss": "kW"})
    assert [row[0] for row in rows[:3]] == ["annual_savings, $", "loss, kW", "their terms"]


def test_rounding_error_shows_as_zero():
    figures = dict.fromkeys(comparison.FIGURES, 87.0) | {"feasible": 2, "mean_rank": 1, "mean_seconds": 1}
    algorithms = {str(std): figures | {"values": [87.0, 87.0], "std": std} for std in (2e-14, 2e-6, None)}
    header, rows = comparison.summary_rows({"algorithms": algorithms})
    assert [row[header.index("Std")] for row in rows] == ["0", "2.00e-06", "-"]
    assert wording.figure(-0.0) == "0"


def test_a_narrow_terminal_breaks_no_word(capsys, monkeypatch):
    monkeypatch.setattr(console, "_console", lambda: Console(width=80))
    header = ["Algorithm", "Best", "Mean", "Median", "Worst", "Std", "Feasible", "Mean rank", "Time, s"]
    row = ["de(population=20)", "36.552", "42.392", "42.263", "48.489", "0.60528", "4/4", "7.2", "0.04"]
    console.table(header, [row])
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 80
    assert set(" ".join(header + row).split()) <= set(printed.split())

    console.table(["Name", "kW"], [["x" * 100, "1,234"]])  # a word longer than the line is folded, not cut
    printed = capsys.readouterr().out
    assert (printed.count("x"), "1,234" in printed) == (100, True)
