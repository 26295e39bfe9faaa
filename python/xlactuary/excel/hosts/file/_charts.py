"""The copy of its data that a chart keeps for viewers that do not calculate: made current, or dropped."""

import re
from contextlib import suppress

from xlactuary.excel.hosts.file import _xml
from xlactuary.excel.hosts.file._calculation import Calculation
from xlactuary.excel.hosts.file._engine import Unknown
from xlactuary.excel.hosts.file._formula import tree_of
from xlactuary.excel.hosts.file._pyopenvba import (
    Area,
    Array,
    CellError,
    Empty,
    Reference,
    UndisplayableError,
    format_value,
)
from xlactuary.excel.hosts.file._sheet import Stored
from xlactuary.excel.hosts.file._workbook import Workbook

_CHART_TYPES = ("drawingml.chart+xml", "chartex+xml")
_REBUILT = {"numRef": "numCache", "strRef": "strCache"}
_CACHES = {"numCache", "strCache", "multiLvlStrCache", "dlblRangeCache", "dlblFieldTableCache", "lvl"}
_OTHER_WORKBOOK = re.compile(r"\(?'?\[[1-9][0-9]*\]")
_BEFORE_NAME = re.compile(r"(?:'(?P<quoted>.*)'|(?P<plain>[^!']*))!(?P<name>[^\W\d][\w.]*)")

# How many cells there are, and the text of those that are filled.
Points = tuple[int, dict[int, str]]


def refreshed_charts(workbook: Workbook, calculation: Calculation) -> dict[str, bytes]:
    """The chart parts that need a change."""
    changes = {}
    for part, content_type in workbook.package.content_types().items():
        if content_type.endswith(_CHART_TYPES):
            root = workbook.package.xml(part)
            chart = _Chart(workbook, calculation)
            changed = [chart.refresh(formula) for formula in root.findall(".//{*}f")]
            if any(changed):
                changes[part] = _xml.serialize(root)
    return changes


class _Chart:
    def __init__(self, workbook: Workbook, calculation: Calculation) -> None:
        self._workbook, self._calculation = workbook, calculation
        self._sheet = workbook.worksheet_names()[0]

    def refresh(self, formula: _xml.Element) -> bool:
        """Bring the cache beside one formula up to date, and say whether it changed."""
        text = formula.text or ""
        if _OTHER_WORKBOOK.match(text):
            return False
        holder = next(formula.iterancestors())
        caches = [child for child in holder if _xml.local_name(child) in _CACHES]
        tree = tree_of(self._without_workbook(text))
        kind = _REBUILT.get(_xml.local_name(holder))
        source = self._calculation.outside_cells(tree, self._sheet) if tree and kind else None
        points = self._points(source, as_numbers=kind == "numCache") if source else None
        if kind and points:
            if caches and _cached(caches[0], kind) == points:
                return False
            _fill(caches[0] if caches else _new_cache(formula, kind), points)
            return True
        if not caches or not self._calculation.may_have_changed(tree, self._sheet):
            return False
        for cache in caches:
            holder.remove(cache)
        return True

    def _without_workbook(self, text: str) -> str:
        """A chart puts [0]!, the file's name or any sheet's before a workbook-level name."""
        match = _BEFORE_NAME.fullmatch(text)
        if match is None or (None, match["name"].lower()) not in self._workbook.names:
            return text
        sheet = self._workbook.sheet_name(match["plain"] or (match["quoted"] or "").replace("''", "'"))
        return text if sheet and (sheet, match["name"].lower()) in self._workbook.names else match["name"]

    def _points(self, source: Reference | Array, *, as_numbers: bool) -> Points | None:
        if isinstance(source, Array):
            items = list(source.items())
            texts = {i: _text(x, as_numbers) for i, x in enumerate(items) if not isinstance(x, Empty)}
            return len(items), texts
        count, texts = 0, {}
        for area in source.areas:
            if min(area.height, area.width) > 1:
                return None
            for row, column, value in self._calculation.current(area):
                if isinstance(value, Unknown):
                    return None
                shown = value if as_numbers else self._shown(value, area, row, column)
                texts[count + row - area.top + column - area.left] = _text(shown, as_numbers)
            count += area.height * area.width
        return count, texts

    def _shown(self, value: Stored, area: Area, row: int, column: int) -> Stored:
        if isinstance(value, float) and not self._workbook.epoch_1904:
            code = self._workbook.styles.number_format(self._workbook.sheet(area.sheet).style(row, column))
            with suppress(UndisplayableError):
                return format_value(value, code)
        return value


def _text(value: Stored, as_number: bool) -> str:
    """Among numbers Excel plots text as zero, and leaves a gap for #N/A alone."""
    if isinstance(value, float):
        return _xml.number_text(value)
    if isinstance(value, CellError):
        return value.code if value.code == "#N/A" or not as_number else "0"
    if isinstance(value, bool):
        return str(int(value)) if as_number else str(value).upper()
    return "0" if as_number else _xml.escape(value)


def _cached(cache: _xml.Element, kind: str) -> Points | None:
    try:
        count = int(cache.findall("{*}ptCount")[0].get("val", ""))
        texts = {int(point.get("idx", "")): point.findtext("{*}v") or "" for point in cache.iterfind("{*}pt")}
        if kind == "numCache":
            texts = {
                i: text if text == "#N/A" else _xml.number_text(float(text)) for i, text in texts.items()
            }
    except (IndexError, ValueError):
        return None
    return count, texts


def _new_cache(formula: _xml.Element, kind: str) -> _xml.Element:
    cache = _xml.append(next(formula.iterancestors()), kind)
    formula.addnext(cache)
    if kind == "numCache":
        _xml.append(cache, "formatCode", "General")
    return cache


def _fill(cache: _xml.Element, points: Points) -> None:
    count, texts = points
    extensions = cache.findall("{*}extLst")
    cache[:] = cache.findall("{*}formatCode")
    _xml.append(cache, "ptCount", val=str(count))
    for index in sorted(texts):
        _xml.append(_xml.append(cache, "pt", idx=str(index)), "v", texts[index])
    cache.extend(extensions)
