import os

import numpy as np

from tests.support import triangle_forms as forms
from xlactuary import InputError

# A longer sweep: XLACTUARY_FORMS=20000
COUNT = int(os.environ.get("XLACTUARY_FORMS", "500"))


def fault(form, route, folder):
    try:
        triangle = forms.read_by(route, form.table(), folder, incremental=form.incremental)
    except InputError as error:
        return f"refused: {error}" if form.is_ordinary else None
    known = np.isfinite(triangle.values)
    if [row[seen].tolist() for row, seen in zip(triangle.values, known, strict=True)] != forms.AMOUNTS:
        return "other amounts"
    if triangle.cell_ages[known].tolist() != [form.age(row, k) for row in range(5) for k in range(5 - row)]:
        return f"other ages: {triangle.reading}"
    if triangle.valuation not in (None, forms.last_day(form.end)) or triangle.origin_months != 12:
        return f"another date: {triangle.reading}"
    return None


def test_one_triangle_in_any_form_is_read_rightly_or_refused(tmp_path):
    rng = np.random.default_rng(10)
    cases = [(forms.random_form(rng), forms.ROUTES[k % len(forms.ROUTES)]) for k in range(COUNT)]
    faults = [(found, form, route) for form, route in cases if (found := fault(form, route, tmp_path))]
    assert not faults
    assert sum(form.is_ordinary for form, _ in cases) > 0.7 * COUNT
