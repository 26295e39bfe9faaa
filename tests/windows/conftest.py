"""One Windows computer for the whole run. The files run in the order of their names, so uninstall is last."""

import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.windows.wine import CHECKOUT, Computer, RemoteExcel, User
from xlactuary import __version__


@pytest.fixture(scope="session")
def computer():
    with tempfile.TemporaryDirectory(prefix="xlactuary-windows-") as folder:
        computer = Computer(Path(folder, "prefix"))
        try:
            computer.set_up()
            computer.boot()
            yield computer
        finally:
            computer.shut_down()


@pytest.fixture(scope="session")
def user(computer, second_user):
    """Someone with a space and accents in their name, who has just run install.py."""
    user = User(computer, "B\u00fcro R\u00e9serves")
    code, user.was_told = user.install()
    assert code == 0, user.was_told
    return user


@pytest.fixture(scope="session")
def second_user(computer, request):
    """Someone whose name is outside the code page. They install an earlier version and then this one.

    That takes minutes, so it goes on beside the other tests. `result()` waits for it.
    """

    def install_and_upgrade():
        user = User(computer, "\u0141ukasz Wr\u00f3bel")
        first = user.install(_earlier_version(computer.drive / "earlier"))
        with (user.root / "xlactuary.conf").open("a") as settings:
            settings.write('"A LATER KEY","kept"\n')
        return SimpleNamespace(user=user, first=first, upgrade=user.install())

    pool = ThreadPoolExecutor(1)
    wanted = any(item.path.name == "test_second_user.py" for item in request.session.items)
    yield pool.submit(install_and_upgrade) if wanted else None
    pool.shutdown(wait=False)


def _earlier_version(folder):
    for name in ("python", "addin"):
        shutil.copytree(CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("install.py", "pyproject.toml", "README.md", "xlwings.conf"):
        shutil.copy(CHECKOUT / name, folder)
    package = folder / "python/xlactuary/__init__.py"
    package.write_text(package.read_text("utf-8").replace(f'"{__version__}"', '"0.0.1"'), "utf-8")
    return folder


@pytest.fixture(scope="module")
def excel(user):
    with RemoteExcel(user) as excel:
        yield excel
