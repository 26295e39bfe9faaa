"""A reserve review: selected factors, methods side by side, a choice for each origin, and what follows.

This is the review workbook in Python. Its amounts are for accidents up to the valuation date.

>>> paid = [["Year", 12, 24, 36], [2021, 100, 160, 180], [2022, 90, 160], [2023, 95]]
>>> review = review_reserve(select_factors(paid, {12: 1.7}, tail=1.05))
>>> review
<ReserveReview: 3 origins, ultimate 568.77, unpaid 133.77>
>>> round(review.cash_flow(rate=0.04).present_value)
130
"""

from xlactuary.review._methods import METHOD_NAMES
from xlactuary.review._review import ReserveReview, review_reserve
from xlactuary.review._selection import FactorSelection, select_factors

__all__ = ["METHOD_NAMES", "FactorSelection", "ReserveReview", "review_reserve", "select_factors"]
