import csv
from datetime import date

import numpy as np
import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.valuation.cases import CENSUS, grid, run
from xlpension import life
from xlpension.cli import main
from xlpension.errors import InputError
from xlpension.excel.runtime.evaluate import value
from xlpension.studies.assumptions import funding
from xlpension.studies.assumptions.census import years_between
from xlpension.studies.run import run_study
from xlpension.studies.valuation import STUDY, synthetic_census
from xlpension.tables.grid import Grid

SIMPLE = {"accrual_rate": 0.02, "salary_growth": 0.03}


@pytest.fixture(scope="module")
def example():
    return run_study("valuation")


def problems(*arguments, **inputs):
    with pytest.raises(InputError) as refused:
        run(*arguments, **inputs)
    return [str(problem) for problem in refused.value.problems]


def test_members_add_up_to_statuses_and_to_the_total(example):
    members, statuses = example.tables["by_member"], example.tables["by_status"]
    assert statuses["status"] == ["Active", "Deferred", "Pensioner", "Survivor", "Total"]
    assert min(statuses["members"]) > 10
    for name in statuses.keys() & members.keys() - {"status", "duration"}:
        for status, total in zip(statuses["status"][:4], statuses[name], strict=False):
            own = np.array(members["status"]) == status.lower()
            assert np.array(members[name])[own].sum() == pytest.approx(total), (name, status)
        assert statuses[name][4] == pytest.approx(example.results[name])
    assert sum(example.tables["cash_flows"]["present_value"]) == pytest.approx(example.results["pvfb"])
    for table, rows in (("underpin_by_member", None), ("underpin_by_age", None), ("underpin_by_status", 2)):
        for name in ("underpin_value", "underpin_deterministic_value"):
            assert sum(example.tables[table][name][:rows]) == pytest.approx(example.results[name])
    for _, _, option, *hedge, _ in example.rows("underpin_measures")[1:]:
        assert sum(hedge) == pytest.approx(option)


def test_the_example_shows_what_a_fixed_rate_misses(example):
    results, variants = example.results, example.tables["variants"]
    without_volatility = variants["variant_5"][variants["result"].index("Underpin, option value")]
    assert 0 < results["underpin_deterministic_value"] < without_volatility < 0.6 * results["underpin_value"]
    assert "synthetic" in example.answer


@pytest.mark.parametrize("name", [result.name for result in STUDY.results])
def test_a_result_is_the_same_whatever_else_is_wanted(name, example):
    assert run_study("valuation", wanted={name}).results.get(name) == example.results.get(name)


def test_a_small_plan_worked_by_hand():
    census = "id,status,age,service,salary,pension,count\na,active,45,10,50000,,2\nb,pensioner,70,,,9000,"
    found = run(census, **SIMPLE).results
    deferred, pensioner = life.life_annuity(45, 0.05, deferral=20), 9000 * life.life_annuity(70, 0.05)
    a_year = 2 * 0.02 * 50_000 * deferred
    assert (found["members"], found["payroll"]) == (3, 100_000)
    assert found["pvfb"] == pytest.approx(30 * a_year * 1.03**20 + pensioner)
    assert found["puc_liability"] == pytest.approx(10 * a_year * 1.03**20 + pensioner)
    assert found["tuc_liability"] == pytest.approx(10 * a_year + pensioner)
    assert found["tuc_normal_cost"] == pytest.approx((11 * 1.03 - 10) * a_year)
    level = (
        30
        * 0.02
        * 1.03**30
        * life.life_annuity(35, 0.05, deferral=30)
        / life.life_annuity(35, 0.05, term=30, indexation=0.03)
    )
    assert found["ean_normal_cost"] == pytest.approx(level * 100_000)
    assert "underpin_value" not in found


def test_a_pension_has_no_spouse_or_instalments_unless_they_are_asked_for():
    sult_at_65 = 13.549790037743104  # actuarialmath 1.1.0, at 5%
    found = run("status,age,pension\npensioner,65,1")
    assert found.results["pvfb"] == pytest.approx(sult_at_65)
    assert value("PEN_MEMBER_LIABILITY", 65, status="pensioner", pension=1) == found.results["pvfb"]


def test_the_notes_state_the_basis_whether_or_not_it_was_chosen():
    found = run("birth_date,service,salary\n1980-01-31,5,1000", spouse_fraction=0.6, discount_shift=0.0025)
    assert found.notes == (
        "Basis at 1 January 2026: discounted at 5.25%; deaths from the Standard Ultimate Life Table (SULT), "
        "with no improvement scale; "
        "pay grows 4% a year; nobody withdraws.",
        "Benefits: 1% of final pay for each year of service; normal retirement at 65; 1 pension payment a "
        "year, in advance; no increases; 60% to a spouse.",
        "The census gives no status, so every member is taken as active.",
        "The type of plan is inferred from the census. It is valued as a final average plan, because no "
        "active member has a DC balance.",
    )


@pytest.mark.parametrize("benefit", ["underpin", "cash-balance", "final-average"])
def test_an_export_with_zeros_for_blanks_gives_the_same(benefit):
    census = """status,age,service,salary,pension,dc_balance
        active,40,10,50000,_,60000
        deferred,50,_,_,3000,_
        pensioner,70,_,_,9000,_"""
    blanks, zeros = (
        run(census.replace("_,", f"{c},").replace(",_", f",{c}"), benefit=benefit) for c in ("", 0)
    )
    assert (zeros.results, zeros.notes) == (blanks.results, blanks.notes)


def test_a_dc_pot_makes_an_underpin_plan():
    assert (
        run("age,service,salary,DC pot\n40,5,1000,700", wanted={"dc_balances"}).results["dc_balances"] == 700
    )


def test_a_zero_that_wipes_out_a_benefit_is_listed():
    census = "status,age,service,salary,pension,years_left\nactive,40,10,50000,0,0\npensioner,70,,,9000,0"
    found = run(census, benefit="career-average").tables["data_findings"]
    assert (found["row"], found["finding"]) == ([2, 3], ["No pension", "No term left"])


def test_a_monthly_amount_is_not_valued_as_a_yearly_one():
    census, mapped = "status,age,Monthly benefit\npensioner,70,100", "Monthly benefit = pension"
    with pytest.raises(InputError, match=r"census_reading.*\[pension unit = monthly\]"):
        run(census, column_map=mapped)
    monthly = run(census, column_map=mapped, census_reading="pension unit = monthly")
    assert monthly.results["pvfb"] == run("status,age,pension\npensioner,70,1200").results["pvfb"]


def test_the_papers_member_agrees_with_the_underpin_study():
    paper = {"accrual_rate": 0.015, "annuity_factor": 10, "death_before_retirement": "no", "paths": 8192}
    ours = run("age,service,salary,dc_balance\n35,0,1,0", wanted={"underpin_value"}, **paper).results
    theirs = run_study("underpin", wanted={"ean_value", "ean_rate"}).results
    for our, their in (("underpin_value", "ean_value"), ("underpin_rate", "ean_rate")):
        assert ours[our] == pytest.approx(
            theirs[their], abs=4 * np.hypot(ours[f"{our}_se"], theirs[f"{their}_se"])
        )


def test_dates_counts_and_grids_give_the_same_as_a_plain_list():
    listed = run("age,service,salary\n32,2,40000\n32,2,40000\n47,7,60000").results
    dated = "birth_date,hire_date,salary,count\n1994-01-01,2024-01-01,40000,2\n1979-01-01,2019-01-01,60000,1"
    by_band = """Number of members
        Age,2,7
        30 to 34,2,
        45 to 49,,1

        Average salary
        Age,2,7
        30 to 34,40000,
        45 to 49,,60000"""
    assert run(dated).results == pytest.approx(listed)
    assert run(by_band).results == pytest.approx(listed)


@pytest.mark.parametrize(
    ("born", "valued", "age"),
    [
        ("1961-07-01", date(2026, 7, 1), 65),
        ("1961-07-02", date(2026, 7, 1), 64 + 364 / 365),
        ("1960-02-29", date(2025, 3, 1), 65),
        ("1960-02-29", date(2024, 2, 29), 64),
        ("1990-10-01", date(2024, 4, 1), 33 + 183 / 366),
        ("2026-01-02", date(2026, 1, 1), -1 / 365),
    ],
)
def test_an_age_is_completed_years_and_the_share_of_the_next(born, valued, age):
    found = years_between(np.array([born, "NaT"], dtype="datetime64[D]"), valued)
    assert found[0] == pytest.approx(age, abs=1e-12)
    assert np.isnan(found[1])


def test_a_flat_curve_and_equal_segments_are_the_flat_rate():
    flat = run(wanted={"pvfb"}, discount_rate=0.04).results["pvfb"]
    curve = run(tables={"discount_curve": "term,rate\n30,3%\n1,3%"}, discount_shift=0.01)
    segments = run(
        wanted={"pvfb"}, first_segment_rate=0.04, second_segment_rate=0.04, third_segment_rate=0.04
    )
    assert [curve.results["pvfb"], segments.results["pvfb"]] == pytest.approx([flat, flat])
    assert "discounted at the discount curve, not discount_rate" in " ".join(curve.notes)


def test_mortality_follows_sex_status_and_generation():
    loads = {("male", "pensioner"): 0.10, ("female", "pensioner"): 0.08, ("female", "survivor"): 0.12}
    rows = [(age, 1 if age == 110 else q, *who) for who, q in loads.items() for age in range(60, 111)]
    tables = {"mortality": Grid([("age", "qx", "sex", "status"), *rows]), "improvement": "age,rate\n60,1%"}
    census = "sex,status,age,pension\n" + "\n".join(f"{sex},{status},70,1" for sex, status in loads)
    found = run(census, tables, mortality_base_year=2016, **SIMPLE).tables["by_member"]["pvfb"]
    years = np.arange(41)
    for ours, q in zip(found, loads.values(), strict=True):
        assert ours == pytest.approx(
            np.append(1, np.cumprod(1 - q * 0.99 ** (10 + years[:-1]))) @ 1.05**-years
        )


def test_a_worsening_scale_may_end_lives_before_the_table_does():
    tables = {"mortality": "age,qx\n90,0.5\n91,0.8\n92,0.3\n93,1", "improvement": "age,rate\n90,-5%"}
    found = run("status,age,pension\nP,90,1\nP,92,1", tables, mortality_base_year=2016, discount_rate=0)
    assert found.tables["by_member"]["pvfb"] == pytest.approx([2 - 0.5 * 1.05**10, 2 - 0.3 * 1.05**10])


def test_a_census_with_no_sex_can_be_given_one():
    rates = {"withdrawal": "age,sex,rate\n20,M,5%\n20,F,9%"}
    stated = run("age,service,salary,sex\n40,5,1000,F", rates).results
    assert run("age,service,salary\n40,5,1000", rates, default_sex="female").results == stated


BAD = """id,status,age,service,salary,pension
a,active,40,10,50000,
b,active,140,10,50000,
c,active,30,35,50000,
d,active,30,5,,
e,pensioner,70,,,
f,deferred,,,,100
g,active,30,5,-1,
h,pensioner,70,,,1000"""


def test_every_row_that_cannot_be_valued_stops_the_run_and_is_named():
    assert problems(BAD) == [
        "row 3, column C: age must be from 14 to 100 for an active or deferred member; got 140",
        "row 4, column D: service must be from 0 to the member's age, 30; got 35",
        "row 5, column E: salary must be given for an active member; got a blank",
        "row 6, column F: pension must be given for a deferred member, pensioner or survivor; got a blank",
        "row 7, column C: age or birth_date must be given; got a blank",
        "row 8, column E: salary must be from 0 to 1,000,000,000,000,000; got -1",
    ]


def test_rows_left_out_on_request_are_counted_and_listed():
    found = run(BAD, bad_rows="leave-out")
    assert found.tables["by_member"]["id"] == ["a", "h"]
    assert found.results["rows_left_out"] == 6
    assert "leaves out 6 rows" in found.answer
    assert sorted(row[:3] for row in found.rows("data_findings")) == [
        [row, name, "Left out"] for row, name in enumerate("bcdefg", start=3)
    ]
    assert found.tables["data_totals"]["rows"] == [1, 0, 1, 0, 6, 8]
    assert found.tables["data_totals"]["salaries"] == [50_000, 0, 0, 0, 99_999, 149_999]


def test_doubtful_rows_are_valued_and_listed():
    found = run(
        """id,status,age,birth_date,service,hire_date,salary,pension,dc_balance
        a,active,40,,10,,50000,,60000
        a,active,41,,10,,52000,,60000
        c,active,30,,20,,48000,,60000
        d,active,50,,10,,900000,,60000
        e,active,50,,10,,4000,,6000
        f,active,78,,10,,50000,,60000
        g,active,45,1970-01-01,10,2024-01-01,50000,,60000
        h,active,18,,0,,0,,0
        i,active,40,,1,,50000,,900000
        j,pensioner,70,,,,,0,500"""
    )
    assert found.results["members"] == 10
    assert sorted((row, finding) for row, _, _, finding, _ in found.rows("data_findings")) == [
        (3, "Duplicate id"),
        (4, "Service too long"),
        (5, "Outlying pay"),
        (6, "Outlying pay"),
        (7, "Past retirement age"),
        (7, "Unlikely age"),
        (8, "Age and birth date differ"),
        (8, "Service before hire"),
        (9, "No salary"),
        (9, "Younger than the table"),
        (10, "Outlying balance"),
        (11, "Balance not used"),
        (11, "No pension"),
    ]
    assert found.results["rows_to_check"] == 9


@pytest.mark.parametrize(
    ("census", "tables", "inputs", "message"),
    [
        (
            "age,salary\n40,1",
            {},
            {},
            "service or hire_date must be given for an active member; the census has no",
        ),
        ("age,pension\n70,1", {}, {}, "status must be given for a member with a pension and no salary"),
        ("age,service,salary\n40,5,1", {}, {"benefit": "underpin"}, "dc_balance must be given"),
        ("age,hire_date,salary\n40,2027-01-01,1", {}, {}, "row 2, column B: hire_date must be no later than"),
        ("birth_date,status,pension\n2050-01-31,P,1", {}, {}, "(born 2050-01-31, valued at 2026-01-01)"),
        (CENSUS, {}, {"sample_member": "nobody"}, "sample_member must be the id of a member who is valued"),
        (
            CENSUS,
            {},
            {"first_segment_rate": 0.03, "third_segment_rate": 0.04},
            "second_segment_rate must be given",
        ),
        (CENSUS, {"discount_curve": "term,rate\n1,3%\n1,4%"}, {}, "row 3, column A: term must be given once"),
        ("age,salary,pension\n70,0,1", {}, {}, "status must be given for a member with a pension"),
        ("age,status,pension,years_left\n70,P,1,-3", {}, {}, "row 2, column D: years_left must be from 0 to"),
        (CENSUS, {}, {"rebalances_per_year": 5}, "rebalances_per_year must be one of"),
        (CENSUS, {"withdrawal": "age,sex,rate\n20,M,5%\n20,F,6%"}, {}, "row 6, column C: sex must be given"),
        ("age,status,pension\n102,P,1", {"mortality": "age,qx\n99,0.5\n100,1"}, {}, "age must be under 101"),
    ],
)
def test_one_mistake_gets_one_message(census, tables, inputs, message):
    (found,) = problems(census, tables, **inputs)
    assert message in found


def test_a_whole_column_of_faults_is_not_listed_in_full():
    found = problems("age,service,salary\n" + "5,0,1\n" * 80)
    assert len(found) == 51
    assert found[-1] == "row 52, column A: 30 more rows have the same fault in age, from this row on"


def test_a_member_named_like_a_formula_stays_text(tmp_path):
    with (tmp_path / "census.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("id", "age", "service", "salary"), *[("=1+1", 40, 5, 1000)] * 2])
    path = tmp_path / "out.xlsx"
    assert main(["run", "valuation", "--table", f"census={tmp_path / 'census.csv'}", "-o", str(path)]) == 0
    book = openpyxl.load_workbook(path)
    for sheet in ("Members", "Sample life", "Data findings"):
        assert {c.data_type for row in book[sheet].iter_rows() for c in row if c.value == "=1+1"} == {"s"}


def test_a_synthetic_census_of_any_size_is_clean_and_extends_the_example():
    large = synthetic_census(3000)
    assert large.rows[:301] == synthetic_census().rows
    assert set(run(large, wanted={"data_findings"}).tables["data_findings"]["finding"]) == {"Outlying pay"}


def test_worksheet_functions_give_the_studys_figures():
    rates, others = "age,rate\n20,5%\n50,1%", {"averaging_years": 3, "indexation": 0.01}
    member = {"age": 44.8, "service": 12.25, "salary": 58_000, "dc_balance": 96_000, "sex": "female"}
    found = run(
        Grid([list(member), list(member.values())]),
        {"withdrawal": rates},
        mortality="Rev. Rul. 2001-62",
        **others,
    ).results
    member |= {
        "mortality": "Rev. Rul. 2001-62",
        "withdrawal": grid(rates).rows,
        "other_inputs": list(map(list, others.items())),
    }
    for method in ("puc", "tuc", "ean"):
        assert value("PEN_MEMBER_LIABILITY", method=method, **member) == found[f"{method}_liability"]
        assert value("PEN_MEMBER_NORMAL_COST", method=method, **member) == found[f"{method}_normal_cost"]
    assert value("PEN_MEMBER_UNDERPIN", **member) == found["underpin_value"]
    assert value("PEN_MEMBER_UNDERPIN_SE", **member) == found["underpin_value_se"]
    for measure in ("puc", "tuc", "deterministic"):
        assert value("PEN_MEMBER_UNDERPIN", measure=measure, **member) == found[f"underpin_{measure}_value"]
    with pytest.raises(InputError, match="^service must be given for an active member"):
        value("PEN_MEMBER_LIABILITY", 45, None, 50_000)


def _any_value(item):
    if item.kind in ("choice", "flag"):
        return st.sampled_from(item.choices or (True, False))
    between = (
        st.integers if item.kind == "whole" else lambda low, high: st.floats(low, high, allow_subnormal=False)
    )
    return st.sampled_from((item.low, item.high)) | between(item.low, item.high)


_FIXED = ("first_segment_rate", "second_segment_rate", "third_segment_rate", "rebalances_per_year")
_FIXED += tuple(item.name for section in funding.SECTIONS for item in section.inputs)
_EDGES = Grid(
    [
        *CENSUS.rows,
        ("youngest", "active", "male", 14, 14, 1e-6, None, 1e12, None, 1),
        ("oldest", "active", "female", 100, 80, 1e12, None, 0, None, 0),
        ("infant", "survivor", "male", 0, None, None, 0, None, 0, 1),
        ("last", "pensioner", "female", 114.9, None, None, 1, None, None, 1e6),
    ]
)


@settings(derandomize=True, database=None, deadline=None, max_examples=25, phases=[Phase.generate])
@given(
    st.fixed_dictionaries(
        {
            name: _any_value(item)
            for name, item in STUDY.assumptions.items()
            if item.kind not in ("text", "date") and name not in _FIXED
        }
    )
)
def test_any_inputs_in_range_give_finite_results(inputs):
    inputs["final_retirement_age"] = min(inputs["final_retirement_age"], 80)  # which every table here reaches
    found = run(_EDGES, paths=100, bad_rows="leave-out", **inputs | {"contribution_years": 2})
    assert np.isfinite(list(found.results.values())).all()
    assert sum(found.tables["cash_flows"]["present_value"]) == pytest.approx(found.results["pvfb"], rel=1e-8)
    assert found.results.get("underpin_value", 0) >= 0
