import numpy as np
import pytest
from pytest import approx

from xlpension import parallel
from xlpension.errors import InputError
from xlpension.excel.runtime.evaluate import value
from xlpension.studies.greater_of.inputs import CORRELATIONS
from xlpension.studies.greater_of.readers import read_correlations
from xlpension.studies.registry import load
from xlpension.studies.run import run_study
from xlpension.tables.fields import ReadOptions
from xlpension.tables.grid import Grid
from xlpension.tables.writing import write_csv

TWO = {
    "asset_classes": [["Asset class", "Return", "Volatility"], ["Bonds", 0.02, 0.05], ["Shares", 0.06, 0.18]],
    "correlations": [
        [None, "Inflation", "Bonds", "Shares"],
        ["Inflation", 1],
        ["Bonds", -0.3, 1],
        ["Shares", 0, 0.2, 1],
    ],
    "mixes": [
        ["Asset class", "Safe", "60/40", "Bold"],
        ["Shares", None, 0.6, 1],
        ["Bonds", 1, 0.4],
        ["Total", 1, 1, 1],
    ],
}


def run(tables=None, wanted=None, **inputs):
    grids = {name: Grid(rows) if isinstance(rows, list) else rows for name, rows in (tables or {}).items()}
    return run_study("greater-of", {"paths": 200} | inputs, {"variants": Grid([]), **grids}, wanted)


def headline(tables=None, **inputs):
    return run(tables, {"mean_premium"}, **inputs).results["mean_premium"]


def test_the_tables_agree_with_the_results():
    found = run(mix="second mix", paths=1500)
    ages, mean = found.tables["entry_ages"], found.results["mean_premium"]
    assert ages["mean_premium"][ages["entry_age"].index(40)] == approx(mean)
    assert ages["comparison_mean_premium"][ages["entry_age"].index(40)] == approx(headline(paths=1500))
    assert found.tables["mix_premiums"]["mean_premium"][1] == approx(mean)
    assert found.tables["designs"]["mean_cost"][0] == approx(
        0.055 * (mean + found.results["deterministic_ratio"])
    )
    assert found.results["best_mix_premium"] < mean
    assert found.results["additive_ratio"] == approx(
        found.results["deterministic_ratio"] / 1.5 + 0.05 / 0.055
    )
    balances = found.tables["balances"]
    member = {"past_service": 10, "salary": 40_000 * 1.045**10, "dc_balance": balances["balance"][0]}
    assert balances["mean_premium"][0] == approx(headline(mix="2", paths=1500, **member))
    assert balances["db_probability"] == sorted(balances["db_probability"], reverse=True)


@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
def test_a_result_depends_neither_on_what_else_is_wanted_nor_on_workers(sampling):
    full = run(TWO, paths=1100, sampling=sampling, mix="60/40").results
    with parallel.workers(2):
        for name in ("median_premium", "best_mix_premium"):
            assert run(TWO, {name}, paths=1100, sampling=sampling, mix="60/40").results[name] == full[name]


@pytest.mark.parametrize("inputs", [{}, {"annuity_pricing": "mortality", "mix": "2"}])
def test_export_then_import_gives_the_direct_run(inputs, tmp_path):
    direct = run(export_scenarios=True, **inputs)
    write_csv(tmp_path / "out.csv", list(direct.tables["scenarios"]), direct.rows("scenarios"))
    again = run({"scenarios": tmp_path / "out.csv"}, seed=99, paths=5000, **inputs)
    assert again.results == direct.results
    del again.tables["tables_read"], direct.tables["scenarios"]
    assert again.tables == direct.tables


def test_the_answer_gives_the_age_of_a_member_with_past_service():
    assert run(past_service=5).answer.startswith("For a member aged 45 who joined at 40,")


def level_scenarios(years):
    rows = ([path, year, 0.09195, 0.035] for path in range(1, 101) for year in range(1, years + 1))
    return {"scenarios": [["scenario", "year", "fund_return", "inflation"], *rows]}


def test_an_imported_fund_is_enough_and_short_scenarios_shorten_the_charts():
    found = run(level_scenarios(27))
    assert found.results["mean_premium"] == approx(0, abs=1e-12)
    assert found.tables["entry_ages"]["entry_age"][0] == 33
    assert "best_mix" not in found.tables
    assert any("no other mix is valued" in note for note in found.notes)


def test_scenarios_too_short_or_lacking_a_series_are_refused():
    with pytest.raises(InputError, match="cover the 20 years"):
        run(level_scenarios(19))
    with pytest.raises(InputError, match="no bond_yield"):
        run(level_scenarios(40), annuity_pricing="mortality")


@pytest.mark.parametrize("count", [1, 9])
def test_any_number_of_classes(count):
    names = [f"Class {n}" for n in range(count)]
    every = ["Inflation", *names]
    tables = {
        "asset_classes": [TWO["asset_classes"][0], *([name, 0.05, 0.1] for name in names)],
        "correlations": [
            ["", *every],
            *([name, *row] for name, row in zip(every, np.eye(count + 1).tolist(), strict=True)),
        ],
        "mixes": [["Asset class", "Even"], *([name, 1 / count] for name in names)],
    }
    found = run(tables, entry_age=55, youngest_entry_age=55)
    assert found.tables["mix_premiums"]["volatility"] == approx([0.1 / np.sqrt(count)])
    assert sum(found.tables["best_mix"]["weight"]) == approx(1)


def full_matrix():
    lower = np.array([[*row[1:], *[0] * (7 - len(row))] for row in CORRELATIONS[1:]])
    return list(CORRELATIONS[0][1:]), lower + lower.T - np.eye(6)


def labelled(names, matrix, headings=None):
    return [
        [None, *(headings or names)],
        *([name, *row] for name, row in zip(names, matrix.tolist(), strict=True)),
    ]


def test_every_way_of_writing_the_correlations_gives_the_same_result():
    names, matrix = full_matrix()
    order = [3, 0, 5, 1, 4, 2]
    shuffled = [names[n].upper() for n in order]
    layouts = [
        labelled(names, matrix),
        labelled(names, np.where(np.triu(np.ones((6, 6))), matrix, None)),
        [
            ["Correlations"],
            [],
            *labelled(names, np.where(np.tri(6, k=-1), matrix, None)),
            ["Source: made up"],
        ],
        labelled(shuffled, matrix[np.ix_(order, order)]),
        labelled(names, matrix[:, order], shuffled),
        labelled(names, matrix, ["Inflation", "Cash", "Bonds", "Cdn", "US", "Int'l"]),
        [[*row[1:], row[0] or "Asset class", "Checked"] for row in labelled(names, matrix)],
        [*labelled(names, matrix), ["Total", *matrix.sum(axis=0)]],
        [names, *labelled(names, matrix)[1:]],
        labelled(names, np.char.replace(matrix.astype(str), ".", ",")),
    ]
    assert {headline({"correlations": rows}) for rows in layouts} == {headline()}


def test_the_correlations_read_back_as_they_are_written():
    table = read_correlations(Grid(CORRELATIONS), ReadOptions())
    again = read_correlations(Grid([list(table.columns), *table.rows()]), ReadOptions())
    assert again.rows() == table.rows() and list(again.columns) == list(table.columns)


def test_a_yield_that_falls_as_bonds_gain_hedges_the_pension():
    def linked(rho):
        matrix = np.eye(4)
        matrix[1, 3] = matrix[3, 1] = rho
        return TWO | {"correlations": labelled(["Inflation", "Bonds", "Shares", "Bond yield"], matrix)}

    inputs = {"annuity_pricing": "mortality", "entry_age": 55, "paths": 2000, "yield_volatility": 0.02}
    hedged, exposed = (run(linked(rho), {"premium_95"}, **inputs).results for rho in (-0.9, 0.9))
    assert hedged["premium_95"] < exposed["premium_95"] - 4 * exposed["premium_95_se"]


def edited(name, row, column, cell):
    rows = [[*cells, *[None] * 3] for cells in TWO[name]]
    rows[row][column] = cell
    return TWO | {name: rows}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            edited("correlations", 1, 2, 0.3),
            "row 3, column B: .*symmetric; got -0.3 for Bonds with Inflation, but 0.3 in C2",
        ),
        (
            edited("correlations", 3, 2, None),
            "row 4, column C: the correlation of Shares with Bonds must be given",
        ),
        (
            edited("correlations", 3, 2, 20),
            "row 4, column C: correlation must be a number from -1 to 1; got 20",
        ),
        (edited("correlations", 2, 2, 0.5), "Bonds with itself must be 1"),
        (edited("correlations", 3, 2, 0.99), "semi-definite.* Inflation, Bonds and Shares cannot all hold"),
        (edited("correlations", 3, 4, 0.5), "row 4, column E: a correlation must stand under a heading"),
        (edited("asset_classes", 2, 0, "Stocks"), "got none for Stocks"),
        (edited("asset_classes", 2, 0, "bonds"), "row 3, column A: asset_class must be given once"),
        (edited("mixes", 1, 2, 0.5), "the weights of 60/40 must add up to 100%; got 90.00%"),
        (edited("mixes", 1, 2, 60), r"row 2, column C: .*did you mean 60%"),
        (
            edited("mixes", 1, 0, "Gold"),
            "row 2, column A: asset_class must be one of Bonds, Shares; got Gold",
        ),
        (edited("mixes", 0, 3, "Safe"), "a heading must be given once"),
        (TWO | {"correlations": [[1, 0], [0, 1]]}, "must have a row of headings"),
    ],
)
def test_faults_in_the_tables_name_their_cells(tables, message):
    with pytest.raises(InputError, match=message):
        headline(tables)


def test_conflicts_are_reported_together():
    with pytest.raises(InputError) as caught:
        run(entry_age=60, mix="Third", required_return=0.09)
    assert [problem.name for problem in caught.value.problems] == ["entry_age", "mix", "required_return"]


def test_a_damaged_matrix_gives_a_result_or_a_clear_error():
    random, answers = np.random.default_rng(1), set()
    cells = [None, "", "x", "Inflation", "Asset class", "=1+1", "-", "Total", 1, -0.5, 1e300, True, "5%"]
    for _ in range(300):
        name = str(random.choice(["correlations", "mixes"]))
        rows = [list(row) for row in TWO[name]]
        for row in random.choice(len(rows), 2):
            rows[row][random.integers(len(rows[row]))] = cells[random.integers(len(cells))]
        try:
            answers.add(
                run(TWO | {name: rows[: random.integers(1, 9)]}, {"crossover_age"}).results[
                    "expected_real_return"
                ]
            )
        except InputError:
            answers.add("refused")
    assert {0.02, "refused"} <= answers


@pytest.mark.parametrize("seed", range(15))
def test_any_valid_input_gives_finite_results(seed):
    random, inputs = np.random.default_rng(seed), {}
    for name, item in load("greater-of").assumptions.items():
        if item.choices:
            inputs[name] = str(random.choice(item.choices))
        elif item.kind != "text" and not name.startswith("mortality") and random.random() < 0.7:
            number = random.choice([item.low, item.high, random.uniform(item.low, item.high)])
            inputs[name] = int(number) if item.kind == "whole" else float(number)
    retirement = inputs.get("retirement_age", 60)
    entry = min(inputs.get("entry_age", 40), retirement - 1)
    past = min(inputs.get("past_service", 0), retirement - entry - 1)
    found = run(TWO, **inputs | {"entry_age": entry, "past_service": past, "required_return": None})
    assert min(found.tables["premiums"]["ratio"]) >= (1 - 1e-12) / found.inputs["member_share"]


def test_worksheet_functions_give_the_studys_numbers():
    inputs = {"mix": "60/40", "accrual_rate": 0.012, "paths": 300, "seed": 4}
    others = {"annuity_pricing": "mortality", "inflation_mean": 0.02}
    found = run(TWO, entry_age=45, mortality="Rev. Rul. 2001-62", **inputs, **others)
    named = TWO | inputs | {"mortality": "Rev. Rul. 2001-62", "other_inputs": [*map(list, others.items())]}
    for measure, unit, name in (
        (None, None, "median_premium"),
        ("mean", "pay", "mean_premium_rate"),
        ("median", "money", "median_premium_amount"),
        ("p75", None, "premium_75"),
        ("p95", None, "premium_95"),
    ):
        assert value("PEN_GREATER_OF_PREMIUM", 45, measure, unit, **named) == found.results[name]
        assert value("PEN_GREATER_OF_PREMIUM_SE", 45, measure, unit, **named) == found.results[f"{name}_se"]
    assert value("PEN_GREATER_OF_QUANTILES", 45, **named)[1:] == [row[:5] for row in found.rows("premiums")]
    assert [row[1] for row in value("PEN_GREATER_OF_BEST_MIX", 45, **named)[1:]] == found.tables["best_mix"][
        "weight"
    ]
    del named["paths"], named["seed"]
    assert value("PEN_GREATER_OF_RATIO", 45, **named) == found.results["deterministic_ratio"]
    assert value("PEN_CROSSOVER_AGE", **named) == found.results["crossover_age"]


def test_the_basis_has_the_mix_and_only_the_inputs_of_the_chosen_pricing():
    fixed, priced = run(entry_age=55), run(entry_age=55, annuity_pricing="mortality")
    assert f"expected real return of {fixed.results['expected_real_return']:.2%}" in " ".join(fixed.notes)
    assert {"real_yield", "indexation_cap"} <= fixed.unused - priced.unused
    assert "annuity_price" in priced.unused - fixed.unused
