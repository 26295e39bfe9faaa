"""The built file, checked without running it."""

import re
import zipfile
from importlib import metadata
from pathlib import Path

import openxml_audit
import pyopenvba
import pytest
import pyvbaanalysis
from pyopenvba.cfb import CFB
from pyopenvba.interpreter._parse import parse_module
from pyopenvba.vba import decompress

import xlactuary
from tests.support.simulated_excel.addin import (
    MAC,
    WINDOWS,
    WINDOWS_32,
    addin_path,
    for_pyopenvba,
    modules,
    ribbon,
)
from xlactuary.excel.addin.build import build_addin, built_versions
from xlactuary.excel.buttons import LABELS
from xlactuary.excel.templates import templates

SYSTEMS = {"windows": WINDOWS, "windows 32": WINDOWS_32, "mac": MAC}


def code(name):
    return next(source for module, _, source in modules() if module == name)


def xlwings_file(name):
    return Path(metadata.distribution("xlwings").locate_file(f"xlwings/{name}"))


def test_the_same_sources_give_the_same_bytes(tmp_path):
    path = tmp_path / "R&D café" / "xlactuary.xlam"
    build_addin(path)
    assert path.read_bytes() == addin_path().read_bytes()
    assert list(path.parent.iterdir()) == [path]


def test_the_package_is_sound():
    report = pyopenvba.check_file(addin_path())
    assert report.complete
    assert report.issues == ()
    assert openxml_audit.OpenXmlValidator().validate(addin_path()).errors == []


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_an_independent_reader_finds_the_same_code_and_no_stale_compiled_code():
    from oletools.olevba import VBA_Parser

    parser = VBA_Parser(str(addin_path()))
    found = {name.partition(".")[0]: source for _, _, name, source in parser.extract_macros()}
    project = parser.ole_subfiles[0].ole_file
    assert len(project.openstream("VBA/_VBA_PROJECT").read().rstrip(b"\0")) <= 7
    assert b'Name="xlactuary"' in project.openstream("PROJECT").read()
    parser.close()
    assert found == {name: source for name, _, source in modules()}


def test_the_code_is_ascii_in_windows_lines_that_vba_accepts():
    for name, _, source in modules():
        assert source.isascii(), name
        assert source.count("\n") == source.count("\r\n") == source.count("\r"), name
        assert max(map(len, source.splitlines())) < 1023, name


def test_nothing_of_the_sample_add_in_is_left_but_the_licence():
    licence = xlwings_file("xlwings.bas").read_text().partition("'xlwings is distributed")[2]
    assert licence.partition("SUCH DAMAGE.")[0] in code("xlwings").replace("\r", "")
    with zipfile.ZipFile(addin_path()) as package:
        xml = b"".join(package.read(name) for name in package.namelist() if name.endswith(".xml"))
    assert not re.search(rb"(?i)myaddin|felix|interpreter", xml)


def test_the_project_refers_only_to_office_and_to_no_one_s_home_folder():
    with pyopenvba.ExcelFile(addin_path()) as addin:
        assert [reference.name for reference in addin.references()] == ["Office"]
    with zipfile.ZipFile(addin_path()) as package:
        storage = CFB.from_bytes(package.read("xl/vbaProject.bin"))
    assert not re.search(rb"(?i)users|msforms", decompress(storage.get_stream_in_storage("VBA", "dir")))


def test_the_ribbon_s_namespace_is_the_one_that_its_relationship_announces():
    with zipfile.ZipFile(addin_path()) as package:
        relationships = package.read("_rels/.rels")
    assert b"office/2007/relationships/ui/extensibility" in relationships
    assert ribbon().tag == "{http://schemas.microsoft.com/office/2009/07/customui}customUI"


def test_the_dll_is_declared_as_the_installed_xlwings_declares_it():
    pattern = r"Declare PtrSafe Function XLPyDLLActivateAuto .*Long"
    stock = set(re.findall(pattern, xlwings_file("xlwings.bas").read_text()))
    assert set(re.findall(pattern, code("WindowsPython"))) == stock
    assert len(stock) == 2


def test_versions_can_be_read_back(tmp_path):
    versions = {"xlactuary": xlactuary.__version__, "xlwings": metadata.version("xlwings")}
    assert built_versions(addin_path()) == versions
    (tmp_path / "damaged.xlam").write_bytes(addin_path().read_bytes()[:500])
    for other in (xlwings_file("quickstart_addin.xlam"), tmp_path / "damaged.xlam"):
        with pytest.raises(xlactuary.InputError, match="is not the xlactuary add-in"):
            built_versions(other)


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_code_compiles(system):
    constants = pyvbaanalysis.ConditionalCompilationEnvironment(compiler_constants=SYSTEMS[system])
    # Analysis is slow, so a module that is the same as on 64-bit Windows is analysed only there.
    names = [
        name
        for name, _, source in modules()
        if system == "windows" or for_pyopenvba(source, SYSTEMS[system]) != for_pyopenvba(source, WINDOWS)
    ]
    findings = pyvbaanalysis.analyze_office_file(addin_path(), only=names, conditional_compilation=constants)
    assert list(findings) == names
    # The analyser knows the Windows library only.
    messages = [(name, found.message) for name in findings for found in findings[name]]
    assert [entry for entry in messages if "'AppleScriptTask'" not in entry[1]] == []
    for name, kind, source in modules():
        parse_module(for_pyopenvba(source, SYSTEMS[system]), name=name, kind=kind)


def test_no_procedure_has_an_argument_or_variable_of_its_own_name():
    """VBA refuses that, and neither analyser does."""
    pattern = r"(?s)\n(?:Public|Private) Function (\w+)(\([^\n]*)(.*?)End Function"
    functions = [found for _, _, source in modules() for found in re.findall(pattern, source)]
    assert len(functions) > 40
    for name, signature, body in functions:
        declared = signature + " ".join(re.findall(r"\b(?:Dim|Static|Const) .*", body))
        assert not re.search(rf"(?i)\b{name}\b", declared), name


def test_every_ribbon_attribute_is_spelt_right_and_every_id_is_unique():
    known = {"id", "tag", "label", "size", "imageMso", "keytip", "screentip", "supertip", "onAction"}
    assert {name for control in ribbon().iter() for name in control.attrib} == known
    for attribute in ("id", "keytip"):
        values = ribbon().xpath(f"//@{attribute}")
        assert len(set(values)) == len(values)


def test_every_button_has_a_tooltip_and_a_public_callback():
    for button in ribbon().iter("{*}button"):
        module, procedure = button.get("onAction").split(".")
        assert f"\nPublic Sub {procedure}(control As IRibbonControl)" in code(module)
        assert "Option Private Module" not in code(module)
        assert button.get("screentip")
        assert button.get("supertip").endswith(".")


def test_the_ribbon_offers_every_button_and_template():
    def offered(callback):
        buttons = ribbon().xpath(f"//*[@onAction='XlactuaryRibbon.{callback}']")
        return {button.get("tag"): button.get("screentip") for button in buttons}

    assert offered("OnButton") == LABELS
    assert offered("OnTemplate") == {template.name: template.title for template in templates()}
    assert next(iter(offered("OnTemplate"))) == "review"
