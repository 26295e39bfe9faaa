"""The payout workbooks' range names that their template and their buttons share."""

TITLE, PATTERN, KIND = "pattern_name", "pattern", "pattern_kind"
UNCERTAINTY, SMOOTHING = "uncertainty", "smoothing"

# Written by the buttons. The first two are the pink cells, in which values may be tried by hand.
POINT_MASS, DENSITY = "point_mass", "density"
TAIL, CHOSEN_SMOOTHING, NOTES = "tail_shares", "chosen_smoothing", "notes"
ON_BASIS = {"AY": "on_ay_basis", "AQ": "on_aq_basis", "PY": "on_py_basis"}

# Live formulas, the same in every row.
LAG, INCREMENT, CALCULATIONS = "lag", "increment", "calculations"
