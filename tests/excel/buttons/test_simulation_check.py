import math

import numpy as np
import pytest
from scipy import stats

from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons.percentiles import read_percentiles
from xlactuary.excel.buttons.simulation_check import Draws, Run, share_deviates
from xlactuary.excel.report import reporting


def test_the_deviates_of_right_figures_are_standard_normal():
    """The figures are closed forms for the unit exponential."""
    generator, q = np.random.default_rng(1), -math.log(0.1)
    checks = [
        [
            draws.check_quantile(0.9, q),
            draws.check_sf(1, math.exp(-1)),
            draws.check_tvar(0.9, q + 1),
            draws.check_layer(1, 2, math.exp(-1) - math.exp(-3)),
        ]
        for draws in (Draws(generator.exponential(size=5_000)) for _ in range(1_000))
    ]
    deviates = np.array(checks)[:, :, 1]
    assert deviates.mean(axis=0) == pytest.approx(0, abs=0.2)
    assert deviates.std(axis=0) == pytest.approx(1, abs=0.15)


def test_a_tail_with_under_ten_trials_is_not_checked():
    assert np.isnan(share_deviates([0.01, 0.01], [0.009, 0.01], 1_000)).tolist() == [True, False]
    assert Draws(np.arange(1_000)).check_quantile(0.995, 995) == (None, None)


def test_only_a_difference_beyond_chance_is_a_warning():
    assert 100 * 2 * stats.norm.sf(5) < 1e-4
    with reporting() as report:
        note = Run(1_000, 7).note("claims", [None, math.nan, -4.9])
        assert not report.warnings
        Run(1_000, 7).note("claims", [5.1])
    assert note == "1,000 claims drawn with seed 7. The largest difference is 4.9 standard errors."
    assert len(report.warnings) == 1


def test_figures_stand_beside_percentiles_with_blanks_between():
    percentiles = read_percentiles(Cells([[0.9], [None], ["50%"], [None]], "Percentile"))
    assert percentiles.beside([[p, 2 * p] for p in percentiles.values]) == [
        [0.9, 1.8],
        [None, None],
        [0.5, 1],
    ]
    with pytest.raises(InputError, match="row 2: must be between 0% and 100%"):
        read_percentiles(Cells([[0.9], [75]], "Percentile"))
