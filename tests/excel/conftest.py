"""The simulated Excel. It is imported on use, since most tests here have no need of it."""

import gc

import pytest


@pytest.fixture(scope="module")
def com_server():
    from tests.support.simulated_excel.com import windows_xlwings
    from tests.support.simulated_excel.model import completed_model

    with windows_xlwings() as server, completed_model():
        # The simulation makes many objects, and each collection would walk all that is imported.
        gc.freeze()
        yield server
        gc.unfreeze()


@pytest.fixture
def excel(com_server):
    from tests.support.simulated_excel.addin import Excel

    return Excel(com_server)
