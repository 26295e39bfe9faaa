import errno
import os

import pytest

from xlactuary import InputError
from xlactuary._base.atomic import write_atomically


def test_a_new_file_gets_the_usual_permissions_and_nothing_else_is_left(tmp_path):
    (tmp_path / "usual").write_bytes(b"")
    write_atomically(tmp_path / "new", b"content")
    assert (tmp_path / "new").read_bytes() == b"content"
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode
    assert sorted(os.listdir(tmp_path)) == ["new", "usual"]


@pytest.mark.skipif(
    os.name == "nt", reason="Windows needs a privilege for links, and has no such permissions"
)
def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_bytes(b"old")
    target.chmod(0o640)
    mode = target.stat().st_mode
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert (target.read_bytes(), target.stat().st_mode, link.is_symlink()) == (b"new", mode, True)


@pytest.mark.parametrize(
    ("step", "error", "expected", "message"),
    [
        ("fsync", OSError(errno.ENOSPC, "No space left"), InputError, "cannot be written: No space left"),
        ("replace", PermissionError(errno.EACCES, "In use"), InputError, "close it if it is open in Excel"),
        ("fsync", KeyboardInterrupt("stop"), KeyboardInterrupt, "stop"),
    ],
)
def test_a_failure_leaves_the_old_file_and_no_other(tmp_path, monkeypatch, step, error, expected, message):
    def fail(*_):
        raise error

    (tmp_path / "book").write_bytes(b"old")
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(expected, match=message):
        write_atomically(tmp_path / "book", b"new")
    assert (tmp_path / "book").read_bytes() == b"old"
    assert os.listdir(tmp_path) == ["book"]


def test_a_place_that_cannot_take_a_file_is_reported(tmp_path):
    with pytest.raises(InputError, match="it is not a file"):
        write_atomically(tmp_path, b"")
    with pytest.raises(InputError, match="cannot be written"):
        write_atomically(tmp_path / "missing" / "book", b"")
