"""Simulated Windows and Mac home folders, with awkward names."""

import functools
import os
import shlex
import sys
import tempfile
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import pytest

from xlactuary import __version__
from xlactuary.excel.addin import build, doctor, install
from xlactuary.excel.addin.build import build_addin
from xlactuary.excel.addin.machine import MARKER, Machine
from xlactuary.excel.addin.probe import Probe

HOME = "Zo\u00eb O'Brien & S\u00f6hne 100%"
needs_a_shell = pytest.mark.skipif(os.name == "nt", reason="a Mac's commands need /bin/sh")
XLWINGS = metadata.version("xlwings")


def computer(folder, system, name=HOME):
    """A new user's computer, running the Python of a new private environment."""
    home = folder / name
    home.mkdir()
    machine = Machine(
        system, home, variables={}, code_page="cp1252", registry=lambda key: {}, short_name=lambda path: path
    )
    return upgraded(machine, "a1")


def upgraded(machine, name):
    environment = machine.environments / name
    python = environment / ("Scripts/python.exe" if machine.is_windows else "bin/python")
    python.parent.mkdir(parents=True)
    python.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n', "utf-8")
    python.chmod(0o755)
    for file in (MARKER, f"xlwings32-{XLWINGS}.dll", f"xlwings64-{XLWINGS}.dll"):
        (environment / file).touch()
    return replace(machine, python=python)


@functools.cache
def _addin(**options):
    with tempfile.TemporaryDirectory() as folder:
        build_addin(path := Path(folder, "xlactuary.xlam"), **options)
        return path.read_bytes()


def answer_probes(monkeypatch, **facts):
    """Spare each test the seconds that starting Python and building the add-in take."""

    def probe(python):
        return replace(Probe("", __version__, XLWINGS, str(python.parent.parent)), **facts)

    monkeypatch.setattr(install, "probe", probe)
    monkeypatch.setattr(doctor, "probe", probe)
    monkeypatch.setattr(build, "build_addin", lambda path, **options: path.write_bytes(_addin(**options)))


def snapshot(machine):
    return {path: path.is_file() and path.read_bytes() for path in machine.home.rglob("*")}
