"""The reserve workbook's sheets for Kreps's methods, and the parts that its other sheets share."""

import math

from xlactuary.excel.buttons import reserve_paper as paper
from xlactuary.excel.buttons.reserve_inputs import METHOD_NAMES
from xlactuary.excel.templates.layout import Layout
from xlactuary.excel.templates.sheet import Column, Sheet
from xlactuary.excel.templates.style import (
    AMOUNT,
    FACTOR,
    GREY,
    Role,
)

# Ten years by month, or thirty by quarter.
ORIGINS = AGES = 120
LOG = "0.00000"
LEVEL = "0.0%"
# A far quantile can be too long for any column. A format with conditions must supply its own minus sign.
RESERVE = f"[>=1000000000000]0.000E+00;[<0]-{AMOUNT};{AMOUNT}"
MOMENTS = [("Mean", RESERVE), ("Standard deviation", RESERVE), ("Coefficient of variation", LEVEL)]


def add_paper(layout: Layout) -> None:
    sheet = layout.sheet(
        "Kreps",
        "Factors of Kreps's methods",
        "In Kreps, Parameter Uncertainty in (Log)Normal Distributions, the factor from each age is "
        "exp(mu + sigma * z_eff), where z_eff depends on the sample size n. To override mu, sigma or n, type "
        "it beside its age and press Solve. mu is a logarithm: select a plain factor on the Factors sheet.",
        [9, 10, 10, 9, 3, 7, 10, 10, 6, 10, 66],
        landscape=True,
    )
    fields = [
        (
            "Latest origins used at each age",
            "years",
            5,
            "These are origins, not years, if they are quarters.",
        ),
        ("theta", "theta", 0, "The prior on sigma is 1/sigma^theta. The paper takes 0."),
    ]
    for row, (label, name, value, hint) in enumerate(fields, 5):
        sheet.field(f"A{row}", label, name, value, span=3)
        sheet.put(f"F{row}", hint, font_color=GREY)
    sheet.heading("A8", "Your overrides")
    looks = {"Age": "General", "mu": LOG, "sigma": LOG, "n": "General"}
    columns = [Column(heading, None, look, Role.INPUT) for heading, look in looks.items()]
    sheet.table("A9", columns, AGES, name="overrides", shaded=10)
    sheet.heading("F8", "Factors in use")
    _factor_table(sheet, "F", "K", 9, "factors")

    capped = layout.sheet(
        "Capped",
        "Moments under a cap",
        "With a small sample, Kreps's reserve has so heavy a tail that its mean and standard deviation do "
        "not exist. They do once the reserve is capped.",
        [32, *[16] * len(paper.COMPARED)],
    )
    capped.field("A5", "Cap (blank for the 99.9% point)", "cap", None, RESERVE)
    for column, method in zip("BCDE", paper.COMPARED, strict=True):
        capped.put(f"{column}7", METHOD_NAMES[method], Role.HEADER)
    capped.fit_row(6, 2)
    result_rows(capped, 8, "capped_moments", [("With the reserve capped at", RESERVE), *MOMENTS], 4)


def add_calibrated(layout: Layout) -> None:
    sheet = layout.sheet(
        "Calibrated",
        "Factors of the calibrated method",
        "All years count, weighted by volume, and theta is 2. At an age with fewer than five factors, sigma "
        "is at least the size of mu, up to 0.05. Your other choices apply here too. The "
        "setting was back-tested on ten-year Schedule P paid triangles of single companies.",
        [7, 10, 10, 6, 10, 90],
        landscape=True,
    )
    _factor_table(sheet, "A", "F", 5, "calibrated_factors")


def add_zeff(layout: Layout) -> None:
    sheet = layout.sheet(
        "z_eff",
        "Effective z by sample size",
        "The paper's table 1 in closed form, at the theta on the Kreps sheet. With the add-in, "
        "=ZEFF(p, n) gives any other value.",
        [12] + [11] * len(paper.ZEFF_SIZES),
    )
    levels = paper.ZEFF_LEVELS
    sheet.table("A5", [Column("Probability", None, "0.000%", values=levels, align="left")], len(levels))
    columns = [
        Column("Infinite" if n == math.inf else f"n = {n}", None, "#,##0.000") for n in paper.ZEFF_SIZES
    ]
    sheet.table("B5", columns, len(levels), name="zeff_table")


def _factor_table(sheet: Sheet, first: str, last: str, top: int, name: str) -> None:
    looks = {"Age": "General", "mu": LOG, "sigma": LOG, "n": "General", "Median factor": FACTOR}
    columns = [Column(heading, None, look) for heading, look in looks.items()]
    sheet.table(f"{first}{top}", [*columns, Column("Notes")], AGES, name=name)
    notes_column(sheet, last, top, AGES)


def notes_column(sheet: Sheet, column: str, top: int, rows: int) -> None:
    sheet.put(f"{column}{top}", "Notes", Role.HEADER, align="left", indent=1)
    for row in range(top + 1, top + 1 + rows):
        sheet.put(f"{column}{row}", None, Role.RESULT, indent=1, font_color=GREY)


def result_rows(sheet: Sheet, top: int, name: str, rows: list[tuple[str, str]], width: int) -> None:
    for row, (label, look) in enumerate(rows, top):
        rule = {"top": 1, "top_color": GREY} if row == top else {}
        sheet.put(f"A{row}", label, Role.LABEL, **rule)
        for column in "BCDEFG"[:width]:
            sheet.put(f"{column}{row}", None, Role.RESULT, num_format=look, align="right", **rule)
    sheet.name(name, f"B{top}", len(rows), width)
