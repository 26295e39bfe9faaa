"""The development workbook's range names and sizes, which its template and its buttons share."""

BASES = {"Accident year": "AY", "Policy year": "PY", "Accident quarter": "AQQ"}
CURVE_POINTS = 50
# Amounts show their decimals when the total ultimate is under this, as it is for a triangle in millions.
SMALL_ULTIMATE = 1000

TRIANGLE, TITLE, UNITS = "triangle", "triangle_name", "units"
AMOUNTS, BASIS, LAST_MONTHS, YEARS, TAIL = "amounts", "basis", "last_months", "years", "tail"
SMOOTHING, OTHER_BASIS, EXPECTED = "smoothing", "other_basis", "expected_ultimate"
RATE, SPOT_CURVE = "rate", "spot_curve"

# Written by Solve.
TOTALS, TO_OCCUR, CHAIN_LADDER, VALUED_AT = "totals", "still_to_occur", "chain_ladder_totals", "valued_at"
FIT_FIGURES, POINT_MASS, NOTES, DISCOUNT_NOTE = "fit_figures", "point_mass", "notes", "discount_note"
FACTORS, SHARES, OWN_BASIS, TO_DATE = "factors", "shares", "own_basis", "own_basis_to_date"
ULTIMATES, MORE_BY_ORIGIN = "ultimates", "more_by_origin"
CASH_FLOW, CASH_FLOW_BY_ORIGIN = "cash_flow", "cash_flow_by_origin"
PERIODS, PATTERN, DENSITY = "periods", "pattern", "density"
CHART_CURVE, CHART_DENSITY = "chart_curve", "chart_density"
