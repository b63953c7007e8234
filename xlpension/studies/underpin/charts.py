"""The underpin study's charts: a counterpart to each of Chen and Hardy's figures, and the hedge."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from xlpension.studies.framework.spec import Band, Chart, Series
from xlpension.studies.framework.wording import overlapping_bands
from xlpension.studies.underpin.outputs import (
    ACCRUALS,
    AVERAGED,
    AVERAGING,
    AVERAGING_LABELS,
    CONTROLS,
    FUND_MODELS,
    METHODS,
    PAIRED,
    SAMPLES,
    YEARS_TO_SERVE,
)

_RATE_AXIS = "Contribution, share of pay"


def _rates(
    title: str, table: str, series: Iterable[Series | str], note: str, in_report: bool = False
) -> Chart:
    return Chart(
        title,
        table,
        "age",
        tuple(series),
        "Age",
        _RATE_AXIS,
        note=note,
        x_format="0",
        y_format="0%",
        in_report=in_report,
    )


def _ranges(title: str, table: str, designs: Mapping[str, str], note: str, in_report: bool = False) -> Chart:
    """A band from the 5th to the 95th percentile for each design, and a line through it."""
    bands = tuple(
        Band(f"{name}_p05", f"{name}_p95", label, colour=number)
        for number, (name, label) in enumerate(designs.items())
    )
    middle = "p50" if table == "contributions" else "mean"  # the tables of designs have no median
    lines = (Series(f"{name}_{middle}", colour=number) for number, name in enumerate(designs))
    note = f"{overlapping_bands('months')} {note}"
    return replace(_rates(title, table, lines, note, in_report), kind="fan", bands=bands)


def _by_entry_age(title: str, column: str, label: str, y_format: str, note: str, about: str = "") -> Chart:
    return Chart(
        title,
        "entry_ages",
        "entry_age",
        (column,),
        "Entry age",
        label,
        note=note,
        y_format=y_format,
        y_min=0,
        about=about,
    )


CHARTS = (
    _rates(
        "Mean contribution needed for the underpin, by funding method",
        "contributions",
        ("puc_mean", "tuc_mean"),
        "Projected unit credit (PUC) pays for future raises now; traditional unit credit (TUC) as they come.",
        in_report=True,
    ),
    _ranges(
        "Range of the monthly contribution",
        "contributions",
        METHODS,
        "TUC leaves salary risk unhedged.",
        in_report=True,
    ),
    _by_entry_age(
        "Market value of the underpin at entry",
        "ean_value",
        "Multiple of starting salary",
        "0.0",
        "The guarantee on the whole career is valued as an option. Chen and Hardy, Figure 1.",
    ),
    _by_entry_age(
        "Level cost of the underpin",
        "ean_rate",
        "Share of pay",
        "0.0%",
        "The value at entry is spread over the pay of the whole career. Chen and Hardy, Figure 2.",
        about="ean_rate",
    ),
    *(
        Chart(
            f"Mean {label} rate by entry age",
            "entry_age_paths",
            "age",
            tuple(f"{method}_{years}" for years in YEARS_TO_SERVE),
            "Age",
            "Contribution, share of pay",
            note=f"Each line follows one new entrant to retirement. Chen and Hardy, Figure {figure}.",
            y_format="0%",
        )
        for figure, (method, label) in enumerate(METHODS.items(), start=3)
    ),
    _rates(
        "Monthly TUC rate in ten scenarios",
        "sample_paths",
        (Series(f"tuc_{n}", style="faint") for n in range(1, SAMPLES + 1)),
        "One scenario is taken from each tenth of the distribution of cost. Chen and Hardy, Figure 5.",
    ),
    *(
        _rates(
            f"PUC beside TUC in scenario {n}",
            "sample_paths",
            (Series(f"tuc_{n}", style="dotted", colour=1), Series(f"puc_{n}", style="solid", colour=0)),
            "Both methods face the same returns and salaries. Chen and Hardy, Figure 6.",
        )
        for n in PAIRED
    ),
    _rates(
        "Mean TUC rate by accrual rate",
        "accrual_paths",
        (f"{name}_mean" for name in ACCRUALS),
        "The cost changes proportionately more than the accrual rate does. Chen and Hardy, Figure 7.",
    ),
    _ranges(
        "Range of the TUC rate by accrual rate",
        "accrual_paths",
        ACCRUALS,
        "Chen and Hardy, Figure 8.",
    ),
    Chart(
        "Salary and fund growth in months with a TUC spike",
        "spikes",
        "fund_growth",
        (
            Series("salary_growth", style="dots"),
            Series("spike_salary_growth", style="crosses", x="spike_fund_growth"),
        ),
        "Fund growth in the month",
        "Salary growth in the month",
        note="Crosses are spikes, shown far more often than they occur. Chen and Hardy, Figure 9.",
        x_format="0%",
        y_format="0.0%",
    ),
    _ranges(
        "Range of the TUC rate by averaging period",
        "averaging_paths",
        {name: AVERAGING_LABELS[name] for name in ("final", "one_year", "five_year")},
        "Chen and Hardy, Figure 10.",
    ),
    _rates(
        "Monthly TUC rate with averaging, in three scenarios",
        "sample_paths",
        (
            Series(f"{design}_{n}", style="solid" if n == AVERAGED[0] else "faint", colour=colour)
            for colour, design in enumerate(("five_year", "career"))
            for n in AVERAGED
        ),
        "The thin lines are the same designs in two more of the ten scenarios. Chen and Hardy, Figure 11.",
    ),
    _rates(
        "Mean TUC rate by averaging period",
        "averaging_paths",
        (f"{name}_mean" for name in AVERAGING),
        "Averaging changes the benefit as well as smoothing its cost. Chen and Hardy, Figure 12.",
    ),
    _ranges(
        "Range of the TUC rate with raises withheld",
        "control_paths",
        {name: CONTROLS[name] for name in ("plan", "capped")},
        "A raise is withheld when it would take the rate past the threshold. Chen and Hardy, Figure 13.",
    ),
    _rates(
        "TUC rate with another DC rate in the last years",
        "control_paths",
        (
            Series("plan_p95", style="solid", colour=0),
            Series("late_p95", style="dashed", colour=0),
            Series("plan_mean", style="solid", colour=1),
            Series("late_mean", style="dashed", colour=1),
        ),
        "This shows the effect of DC contributions that change with age. Chen and Hardy, section 6.3.",
    ),
    Chart(
        "Mean holdings of the hedge",
        "hedge",
        "years",
        (
            Series("puc_salary", style="solid", colour=0),
            Series("puc_fund", style="dashed", colour=0),
            Series("tuc_bonds", style="solid", colour=1),
            Series("tuc_fund", style="dashed", colour=1),
        ),
        "Years from today",
        "Multiple of salary",
        note="A holding below zero is a short position in the DC fund.",
        x_format="0",
        y_format="0.0",
    ),
    _ranges(
        "Range of the TUC rate under two-regime returns",
        "regime_paths",
        FUND_MODELS,
        "The hedge is set as if returns were lognormal. The Results sheet gives its loss to retirement.",
    ),
)
