import numpy as np
import pytest

from tests.support.data import rows
from xlactuary import InputError
from xlactuary._base.cache import forget
from xlactuary._tables.cells import Cells
from xlactuary._tables.places import Anchor
from xlactuary.convolution import _fft, _fine
from xlactuary.excel.report import reporting
from xlactuary.excel.udfs import (
    DIST_INV,
    DIST_STATS,
    TREND_CI,
    TREND_CLAIMS_NEEDED,
    TREND_DIST,
    TREND_FIT,
    TREND_INV,
)

MEDICAL = rows("medical_1983"), rows("medical_1984")
LEVELS = [[0.0001, 0.001, 0.025, 0.5, 0.975, 0.999, 0.9999]]


def test_the_function_and_the_table_give_the_same_quantiles():
    expected = [[0.1836, 0.2469, 0.4559, 1.0269, 2.3714, 4.8457, 6.6366]]
    table = TREND_DIST(*MEDICAL, 64, 64)
    np.testing.assert_allclose(TREND_INV(LEVELS, *MEDICAL, 64, 64), expected, rtol=3e-4)
    np.testing.assert_allclose(DIST_INV(LEVELS, table), expected, rtol=1e-3)
    assert dict(DIST_STATS(table))["mean"] == pytest.approx(1.12462, abs=1e-5)


def test_the_interval_is_one_row_of_annual_rates():
    assert np.round(TREND_CI(*MEDICAL), 3).tolist() == [[0.033, 0.004, 0.063]]
    [found] = TREND_CI(*MEDICAL, 0.95, 2, 64, 64, 10_000, "Exclude", None, None, "percentile")
    assert (1 + np.array(found[1:])) ** 2 == pytest.approx([0.6340, 1.6482], abs=1e-4)


def test_claims_needed_spills():
    assert TREND_CLAIMS_NEEDED([[0.01], [0.1]], *MEDICAL) == [[2_460_000], [24_600]]


def test_a_zero_denominator_is_in_the_table():
    assert TREND_DIST([[0], [100]], [[50], [70]])[1] == ["zero denominator", 0.25]


def test_errors_name_the_cell():
    with pytest.raises(InputError, match=r"later \(Claims!D9\).*negative"):
        TREND_CI([1, 2, 3], Cells([["Paid"], [5], [-2]], "later", Anchor("Claims", 7, 4)))
    with pytest.raises(InputError, match=r"p, column 2.*probability"):
        TREND_INV([[0.5, 1]], *MEDICAL)


@pytest.mark.parametrize("labels", [range(1, 13), [2023] * 12])
def test_claim_numbers_or_a_year_do_not_pass_for_amounts(labels):
    listed = [[label, 100 * place + 50] for place, label in enumerate(labels)]
    with pytest.raises(InputError, match=r"later.*claim numbers or a year"):
        TREND_CI([5, 7, 9], listed)
    assert TREND_CI([[amount] for _, amount in listed], [["ID", "Net"], *listed])[0][0] == 0
    headed = [["Amount", "Count"], *listed]
    assert TREND_CI(headed, headed)[0][0] == 0


@pytest.mark.parametrize(
    ("n", "limit", "points"),
    [(1024, 10_000, 20), (1024, 10_000, None), (None, 25_000.5, None), (64, 1e6, 500)],
)
def test_the_table_moves_neither_with_the_last_bit_nor_with_the_machines_rounding(
    n, limit, points, monkeypatch
):
    def table(limit):
        forget()
        return np.array(TREND_DIST(*MEDICAL, n, n, limit, None, None, points)[1:])

    found = table(limit)
    others = [table(np.nextafter(limit, side)) for side in (0, np.inf)]
    # Another processor or FFT library rounds otherwise, by some units in the last place of the largest value.
    rng, inverse = np.random.default_rng(1), _fft.fft.irfft

    def noisy(*arguments):
        values = inverse(*arguments)
        return values + 1e-15 * values.max() * rng.uniform(-1, 1, values.size)

    monkeypatch.setattr(_fine.fft, "irfft", noisy)
    for other in (*others, table(limit)):
        np.testing.assert_allclose(other[:, 0], found[:, 0], rtol=1e-7)
        np.testing.assert_allclose(other[:, 1], found[:, 1], rtol=1e-6, atol=1e-11)
    forget()


def test_a_fit_with_its_projections_and_reading():
    """The figures are statsmodels', as in tests/trend/test_fit.py."""
    with reporting() as report:
        table = TREND_FIT(*TREND_FIT.example[:4], [[2026], [2031]])
    assert [row[:2] for row in table[:6]] == [
        ["Figure", "At"],
        ["Annual trend", None],
        ["R squared", None],
        ["Trend factor", 2026],
        ["Trend line", 2026],
        ["Projected value", 2026],
    ]
    assert table[1][2:] == pytest.approx([0.0506802221432, 0.0421452710962, 0.0592850726479], rel=1e-9)
    assert report.readings["to"] == "2, 7 years after the latest period"
    assert "longer than" in report.warnings[0]
    with pytest.raises(InputError, match=r"values \(Data!B3\): must be more than 0"):
        TREND_FIT(Cells([[5], [6], [0]], "values", Anchor("Data", 1, 2)))
