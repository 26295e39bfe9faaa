"""The trend's inputs as cells, for the worksheet functions and the workbook alike."""

from xlactuary._base.cache import remembered
from xlactuary._tables.cells import Cells
from xlactuary.convolution import Distribution
from xlactuary.excel.ranges.distributions import (
    read_distribution,
    refuse_labels_as_amounts,
    refuse_negative_amounts,
)
from xlactuary.trend import bootstrap_trend, claims_needed
from xlactuary.trend._claims import NEGATIVE_CLAIM

remembered_trend = remembered(bootstrap_trend)
remembered_claims_needed = remembered(claims_needed)


def read_claims(cells: Cells) -> Distribution:
    claims = read_distribution(cells)
    refuse_negative_amounts(cells, claims, NEGATIVE_CLAIM)
    refuse_labels_as_amounts(cells, claims)
    return claims
