"""The review workbook's range names and sizes, which its template and its buttons share."""

from dataclasses import dataclass

# Twelve years by quarter. Every cell of this room holds a live formula, so more would slow each edit.
ORIGINS = AGES = 48
# Columns that stay in view however small the triangle is, since notes and charts lie across them.
LEAST_COLUMNS = 10
YEARS = 60
CURVE_POINTS = 81

TITLE, UNITS, VALUATION, YEAR_START = "review_name", "units", "valuation", "year_start"
ORIGIN_KIND, KEEP = "origin_kind", "keep_judgements"
PREMIUM, PREMIUM_BASIS = "premium", "premium_basis"
PAYMENTS, ORIGIN_PERIOD, DEVELOPMENT_PERIOD = "payments", "origin_period", "development_period"
METHOD, LOSS_RATIO, CHOICES = "method", "loss_ratio", "choices"
RATES, TERMS = "discount_rate", "discount_terms"
BENCHMARK, BOOKED, PERCENTILES, TRIALS, SEED = "benchmark", "booked", "percentiles", "trials", "seed"
PREPARED_BY, REVIEWED_BY = "prepared_by", "reviewed_by"

# Written by Solve.
DESCRIPTION, LATEST, INTERPOLATED = "description", "latest", "interpolated_factors"
SOLVED_UNPAID, RATE_NOTE, PATTERN_NOTE = "solved_unpaid", "rate_note", "pattern_note"
CASH_FLOW, RUN_OFF = "cash_flow", "run_off"
QUANTILES, RANGE_FIGURES, CURVE, BOOKED_POINT = "quantiles", "range_figures", "curve", "booked_point"
SIMULATION, SIMULATION_NOTE = "simulation", "simulation_note"

# Live formulas, a row for each origin.
BY_ORIGIN, METHODS, TO_OCCUR = "by_origin", "methods", "still_to_occur_by_method"

ORIGIN_KINDS = ("accident", "policy")
EARNED = "earned to date"
PREMIUM_BASES = (EARNED, "for the whole period")
PERIODS = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}


@dataclass(frozen=True)
class TriangleNames:
    """The ranges of the paid triangle, or of the incurred one."""

    kind: str
    amounts: str
    average: str
    fit_from: str
    selected: str
    exclusions: str
    as_read: str
    ratios: str
    factors: str
    scaled_up: str


PAID, INCURRED = (
    TriangleNames(
        kind,
        f"{kind}_amounts",
        f"{kind}_average",
        f"{kind}_fit_from",
        f"{kind}_selected",
        f"{kind}_exclusions",
        f"{kind}_as_read",
        f"{kind}_ratios",
        f"{kind}_factors",
        f"{kind}_part_period_factor",
    )
    for kind in ("paid", "incurred")
)
TRIANGLES = (PAID, INCURRED)
