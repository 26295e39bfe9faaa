import doctest
import math
import re

import pytest

from tests.support.generated import REFERENCE, ROOT, reference_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_function_reference_is_current():
    assert REFERENCE.read_text(encoding="utf-8") == reference_page(), "run python -m tests.support.generated"


def test_every_link_leads_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            assert not anchor or anchor in anchors(target), (page.name, anchor)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page)],
    ids=lambda page: page.stem,
)
def test_the_python_examples_run(page):
    for code in examples(page):
        if ">>>" not in code:
            exec(code, {})
        example = doctest.DocTestParser().get_doctest(code, {}, page.name, None, 0)
        assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example).failed == 0


def test_the_trial_function_of_the_architecture_page_gives_the_prediction_interval():
    (code,) = examples(ROOT / "docs" / "architecture.md")
    exec(code, declared := {})
    # Student's t with 3 degrees of freedom is 2.353363 at 95%, and z_eff is that times sqrt(6 / 3).
    assert declared["NEXT_CLAIM"](0.95, 7, 1, 5) == pytest.approx(math.exp(7 + 2.353363 * 2**0.5), rel=1e-6)
