"""xlsx workbooks. calamine reads the cells, once those that it would lose are rewritten as text.

It takes an error or a formula without a result for an empty cell, knows no number formats, and holds
every cell between A1 and the farthest. The patterns allow any prefix, quotes and order of attributes.
"""

import io
import posixpath
import re
import zipfile
from functools import lru_cache
from html import escape
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from reserving.intake.reader import options
from reserving.intake.reader.options import refuse_size
from reserving.intake.reader.sheets import ERROR, Sheet, as_shown, pads_with_zeros

WORKBOOK_PART = "xl/workbook.xml"
_DOUBTFUL = "#PLACEHOLDER"
# A sheet may span this many cells however few it holds.
_SMALL_SPAN = 200_000

_PREFIX = rb"(?:[\w.-]+:)?"
_ROW = re.compile(rb"<%srow\b([^>]*?)(?:/>|>(.*?)</%srow>)" % (_PREFIX, _PREFIX), re.S)
_CELL = re.compile(rb"<(%sc)\b([^>]*?)(?:/>|>(.*?)</\1\s*>)" % _PREFIX, re.S)
_FORMULA_CELL = re.compile(rb"<(%sc)\b([^>]*)(?<!/)>(\s*<%sf\b.*?)</\1\s*>" % (_PREFIX, _PREFIX), re.S)
_VALUE = re.compile(rb"<%sv\b[^>]*(?<!/)>([^<]*)" % _PREFIX)
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d*)["']""")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w*)["']""")
_STYLE = re.compile(rb"""\ss\s*=\s*["'](\d+)["']""")


class Xlsx:
    def __init__(self, content: bytes, name: str) -> None:
        self._name, self._archive = name, zipfile.ZipFile(io.BytesIO(content))
        self._parts = {part.replace("\\", "/").lower(): part for part in self._archive.namelist()}
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.titles: list[str] = self._book.sheet_names
        about, links = self._tree(WORKBOOK_PART), self._tree("xl/_rels/workbook.xml.rels")
        targets = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]) for link in links}
        self._part_of = {
            sheet.attrib["name"]: posixpath.normpath(targets[link]).lstrip("/").replace("xl/xl/", "xl/").lower()
            for sheet in about.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.attrib.items()
            if key.endswith("}id")
        }
        self._from_1904 = _is_set(about.find("{*}workbookPr"), "date1904")
        # A program that writes formulas without calculating them asks Excel to, or says nothing of it.
        calculation = about.find("{*}calcPr")
        self._uncalculated = calculation is None or _is_set(calculation, "fullCalcOnLoad")
        self._padded = self._padded_styles()

    def sheet(self, title: str) -> Sheet:
        part = self._parts[self._part_of[title]]
        given = self._archive.read(part)
        xml = _with_zeros(_with_formulas_marked(_with_errors_marked(given), self._uncalculated), self._padded)
        sheet = Sheet([], from_1904=self._from_1904)
        if _sprawls(xml):
            xml, sheet.row_at, sheet.column_at = _packed(xml)
            refuse_size(f'{self._name}, sheet "{title}"', cells=len(sheet.row_at) * len(sheet.column_at))
        cells = (self._book if xml == given else self._book_with(part, xml)).get_sheet_by_name(title)
        if cells.height:
            sheet.rows, sheet.merged = cells.to_python(skip_empty_area=False), cells.merged_cell_ranges or ()  # type: ignore[assignment]
        for position, row in enumerate(sheet.rows if _DOUBTFUL.encode() in xml else ()):
            for column in [column for column, cell in enumerate(row) if cell == _DOUBTFUL]:
                row[column] = 0.0
                sheet.doubtful.append((position, column))
        return sheet

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(self._parts[part]))

    def _padded_styles(self) -> dict[bytes, str]:
        """The number format of each style that pads with zeros."""
        if "xl/styles.xml" not in self._parts:
            return {}
        styles = self._tree("xl/styles.xml")
        codes = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
        used = [codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {b"%d" % number: code for number, code in enumerate(used) if pads_with_zeros(code)}

    def _book_with(self, changed: str, xml: bytes) -> CalamineWorkbook:
        sheets, copy = {self._parts.get(part) for part in self._part_of.values()}, io.BytesIO()
        with zipfile.ZipFile(copy, "w") as archive:
            for part in self._parts.values():
                archive.writestr(part, xml if part == changed else b"" if part in sheets else self._archive.read(part))
        copy.seek(0)
        return CalamineWorkbook.from_filelike(copy)


def _is_set(element: ElementTree.Element | None, attribute: str) -> bool:
    return element is not None and element.get(attribute, "").lower() in ("1", "true")


def _as_text(cell: re.Match[bytes], text: str) -> bytes:
    """The cell in the same place, holding this text."""
    tag, attributes, value = cell[1], _TYPE.sub(b"", cell[2]), cell[1][:-1] + b"v"
    return b'<%s%s t="str"><%s>%s</%s></%s>' % (tag, attributes, value, escape(text, quote=False).encode(), value, tag)


def _cells_with(attribute: bytes, values: bytes) -> re.Pattern[bytes]:
    having = rb"""(?=[^>]*\s%s\s*=\s*["'](?:%s)["'])""" % (attribute, values)
    return re.compile(rb"<(%sc)\b%s([^>]*?)(?:/>|>(.*?)</\1\s*>)" % (_PREFIX, having), re.S)


def _with_errors_marked(xml: bytes) -> bytes:
    if b'"e"' not in xml and b"'e'" not in xml:
        return xml
    return _cells_with(b"t", b"e").sub(lambda cell: _as_text(cell, ERROR), xml)


def _with_formulas_marked(xml: bytes, uncalculated: bool) -> bytes:
    """A stored 0 is the writer's placeholder if no formula has another result, and in doubt if some have."""
    if b"<f" not in xml and b":f" not in xml:
        return xml

    def result(cell: re.Match[bytes]) -> bytes:
        stored = _VALUE.search(cell[3])
        return stored[1].strip() if stored else b""

    zeros = (b"0", b"0.0")
    calculated = not uncalculated or any(result(cell) not in (b"", *zeros) for cell in _FORMULA_CELL.finditer(xml))

    def marked(cell: re.Match[bytes]) -> bytes:
        stored, kind = result(cell), b"".join(_TYPE.findall(cell[2]))
        if stored in zeros and uncalculated and kind not in (b"s", b"b"):
            return _as_text(cell, _DOUBTFUL if calculated else ERROR)
        is_text = (kind == b"str" and calculated) or (kind == b"inlineStr" and b"is>" in cell[3])
        return cell[0] if stored or is_text else _as_text(cell, ERROR)

    return _FORMULA_CELL.sub(marked, xml)


def _with_zeros(xml: bytes, formats: dict[bytes, str]) -> bytes:
    def shown(cell: re.Match[bytes]) -> bytes:
        stored = _VALUE.search(cell[3] or b"")
        if not (stored and stored[1].strip()) or _TYPE.findall(cell[2]) not in ([], [b"n"]):
            return cell[0]
        text = as_shown(float(stored[1]), formats[_STYLE.findall(cell[2])[0]])
        return cell[0] if text is None else _as_text(cell, text)

    return _cells_with(b"s", b"|".join(formats)).sub(shown, xml) if formats else xml


def _sprawls(xml: bytes) -> bool:
    """Whether the sheet spans far more cells than it fills, or more than the limits."""
    letters = set(re.findall(rb"""r=["']([A-Za-z]+)\d""", xml))
    numbers = re.findall(rb"""r=["'](\d+)""", xml)
    filled, rows = xml.count(b"c>"), xml.count(b"row>")
    if len(numbers) < rows:  # only the cells say which row they are in
        numbers = re.findall(rb"""r=["'][A-Za-z]*(\d+)""", xml)
    height = max(rows, max(map(int, numbers), default=0))
    width = max(map(_column_number, letters), default=filled // max(rows, 1) + 1)
    return height * width > min(_SMALL_SPAN + 4 * filled, options.MOST_CELLS) or width > options.MOST_COLUMNS


def _packed(xml: bytes) -> tuple[bytes, list[int], list[int]]:
    """The sheet without its empty rows and columns, and the place from 0 of each that is left."""
    cells: list[tuple[int, int, bytes, bytes, bytes]] = []
    row = 0
    for line in _ROW.finditer(xml):
        stated = _REFERENCE.search(line[1])
        row, column = int(stated[2]) if stated else row + 1, 0
        for cell in _CELL.finditer(line[2] or b""):
            stated = _REFERENCE.search(cell[2])
            row, column = (int(stated[2]), _column_number(stated[1])) if stated else (row, column + 1)
            if cell[3]:
                cells.append((row - 1, column - 1, cell[1], _REFERENCE.sub(b"", cell[2]), cell[3]))
    rows, columns = sorted({cell[0] for cell in cells}), sorted({cell[1] for cell in cells})
    new_row = {row: position + 1 for position, row in enumerate(rows)}
    new_column = {column: _letters(position + 1) for position, column in enumerate(columns)}
    body = b"".join(
        b'<%s r="%s%d"%s>%s</%s>' % (tag, new_column[column], new_row[row], attributes, content, tag)
        for row, column, tag, attributes, content in cells
    )
    data = re.compile(rb"(<(%s)sheetData\b[^>]*>).*(</\2sheetData>)" % _PREFIX, re.S)
    packed = data.sub(lambda old: b"%s<%srow>%s</%srow>%s" % (old[1], old[2], body, old[2], old[3]), xml)
    return re.sub(rb"<%sdimension\b[^>]*/>" % _PREFIX, b"", packed, count=1), rows, columns


@lru_cache(maxsize=1024)
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def _letters(number: int) -> bytes:
    before, last = divmod(number - 1, 26)
    return (_letters(before) if before else b"") + bytes([65 + last])
