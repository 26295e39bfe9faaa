import os

import pytest
from hypothesis import settings

# The workers already use every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    # Windows has no /bin/sh for the Mac's commands, and no symbolic links without a privilege.
    if report.skipped and os.environ.get("CI") and os.name != "nt":
        report.outcome, report.longrepr = "failed", f"nothing may be skipped in CI: {report.longrepr}"
    return report
