"""The zip archive of parts that a workbook is. A part that is not replaced is copied byte for byte."""

import io
import posixpath
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_UNPACKED_BYTES, check_limit
from xlactuary.excel.hosts.file import _xml

_CONTENT_TYPES = "[Content_Types].xml"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    etree.XMLSyntaxError,
    EOFError,
    LookupError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


@dataclass(frozen=True)
class Link:
    """A relationship from one part to another. `kind` is the last word of its type: `worksheet`."""

    id: str
    kind: str
    part: str


class Package:
    def __init__(self, path: Path) -> None:
        self.title = path.name
        content = _read_file(path)
        self._check_signature(content)
        with self.reading():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
        entries = [entry for entry in self._archive.infolist() if not entry.is_dir()]
        unpacked = sum(entry.file_size for entry in entries)
        check_limit(unpacked, MAX_UNPACKED_BYTES, f"bytes unpacked from {self.title}")
        if any(entry.flag_bits & 1 for entry in entries):
            raise self._encrypted()
        self._names = {_key(entry.filename): entry.filename for entry in entries}
        self._replaced: dict[str, bytes] = {}
        if not self.has(_CONTENT_TYPES):
            raise self.not_a_workbook()

    def _check_signature(self, content: bytes) -> None:
        if content.startswith(_COMPOUND_FILE):
            if "EncryptedPackage".encode("utf-16-le") in content:
                raise self._encrypted()
            raise InputError(f"{self.title} is in the old .xls format: save it from Excel as .xlsx")
        if not content.startswith(b"PK"):
            raise self.not_a_workbook()

    def _encrypted(self) -> InputError:
        return InputError(f"{self.title} is encrypted: save a copy from Excel without its password or label")

    def not_a_workbook(self) -> InputError:
        return InputError(f"{self.title} is not an Excel workbook (.xlsx or .xlsm)")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Report whatever goes wrong in making sense of the file as one line."""
        try:
            yield
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"{self.title} is damaged: let Excel repair it, or use another copy") from error

    def has(self, part: str) -> bool:
        return _key(part) in self._names

    def read(self, part: str) -> bytes:
        if _key(part) in self._replaced:
            return self._replaced[_key(part)]
        with self.reading():
            entry = self._archive.getinfo(self._names[_key(part)])
            with self._archive.open(entry) as file:
                # With a size, an entry that understates its length is not unpacked past it.
                return file.read(entry.file_size + 1)

    def xml(self, part: str) -> _xml.Element:
        with self.reading():
            return _xml.parse(self.read(part))

    def links(self, part: str) -> list[Link]:
        """The parts that `part` refers to; those of the package itself for an empty name."""
        if not self.has(_links_part(part)):
            return []
        return [
            Link(link.get("Id", ""), link.get("Type", "").rpartition("/")[2], _target(part, link))
            for link in self.xml(_links_part(part)).iterfind("{*}Relationship")
            if link.get("TargetMode") != "External"
        ]

    def linked(self, part: str, kind: str) -> list[str]:
        return [link.part for link in self.links(part) if link.kind == kind and self.has(link.part)]

    def content_types(self) -> dict[str, str]:
        """The type of each part that has one of its own."""
        return {
            entry.get("PartName", "").lstrip("/"): entry.get("ContentType", "")
            for entry in self.xml(_CONTENT_TYPES).iterfind("{*}Override")
            if self.has(entry.get("PartName", ""))
        }

    def replace(self, part: str, content: bytes) -> None:
        self._names.setdefault(_key(part), part)
        self._replaced[_key(part)] = content

    def add(self, owner: str, kind: str, content_type: str) -> str:
        """Make a place beside `owner` for a new part, and return its name."""
        types, links = self.xml(_CONTENT_TYPES), self.xml(_links_part(owner))
        part = posixpath.join(posixpath.dirname(owner), f"{kind}.xml")
        self._unlist(part, owner, types, links)
        # The address of the link types differs between Excel's two XML dialects.
        base = next(link.get("Type", "") for link in links if link.get("Type", "").endswith("/worksheet"))
        link_type = base.removesuffix("worksheet") + kind
        _xml.append(types, "Override", PartName=f"/{part}", ContentType=content_type)
        _xml.append(links, "Relationship", Id=f"rId{kind}", Type=link_type, Target=f"{kind}.xml")
        self._relist(owner, types, links)
        return part

    def remove(self, part: str, owner: str) -> None:
        types, links = self.xml(_CONTENT_TYPES), self.xml(_links_part(owner))
        self._unlist(part, owner, types, links)
        self._relist(owner, types, links)
        del self._names[_key(part)]

    def _unlist(self, part: str, owner: str, types: _xml.Element, links: _xml.Element) -> None:
        types[:] = [entry for entry in types if _key(entry.get("PartName") or "") != _key(part)]
        links[:] = [link for link in links if _key(_target(owner, link)) != _key(part)]

    def _relist(self, owner: str, types: _xml.Element, links: _xml.Element) -> None:
        self.replace(_CONTENT_TYPES, _xml.serialize(types))
        self.replace(_links_part(owner), _xml.serialize(links))

    def packed(self, overrides: dict[str, bytes]) -> bytes:
        """The archive, with other content for some parts. It records no time and no operating system."""
        contents = {_key(part): content for part, content in overrides.items()}
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for key, name in self._names.items():
                entry = zipfile.ZipInfo(name)
                entry.create_system = 0
                archive.writestr(entry, contents.get(key) or self.read(name), zipfile.ZIP_DEFLATED)
        return buffer.getvalue()


def _read_file(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path} is not a file" if path.exists() else f"{path} does not exist")
    try:
        check_limit(path.stat().st_size, MAX_UNPACKED_BYTES, f"bytes in {path.name}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error


def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lstrip("/").lower()


def _links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _target(owner: str, link: _xml.Element) -> str:
    path = posixpath.join("/", posixpath.dirname(owner), link.get("Target") or "")
    return posixpath.normpath(path).lstrip("/")
