"""The parts of a report, as a Word file with its own styles."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import docx
import pandas as pd
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Pt, RGBColor

from reserving.reports.blocks import Caution, Code, Grid, Heading
from reserving.reports.markup import Aside, Bullets, Card, Facts, Folded, Lead, Part, Picked
from reserving.reports.word.tables import WIDTH, Missing, grid_xml, paragraph, plain, run
from reserving.reports.wording import agreeing, as_caution

_FACE, _NAVY, _GREY, _RUST = "Arial", "17497A", "4A5663", "8A4012"
_LETTER = Pt(612), Pt(792)
# By name: its size, colour, and the space before and after it, in points.
_STYLES = {
    "Normal": (10, None, 0, 7),
    "Title": (22, _NAVY, 18, 6),
    "Subtitle": (12, _GREY, 0, 14),
    "Heading 1": (15, _NAVY, 22, 7),
    "Heading 2": (12, _NAVY, 14, 5),
    "Heading 3": (10, _GREY, 10, 4),
    "List Bullet": (10, None, 0, 7),
    "Footer": (8, _GREY, 0, 0),
    "Lead": (11, None, 4, 8),
    "Caution": (10, _RUST, 0, 7),
    "Note": (8.5, _GREY, 3, 9),
    "Contents": (10, None, 0, 1),
    "Table Text": (9, None, 1.5, 1.5),
    "Table Figure": (9, None, 1.5, 1.5),
}
_STYLE_OF = {Lead: "Lead", Aside: "Note", Caution: "Caution", Code: "Note"}


class Verbatim(str):
    """What the actuary wrote."""


@dataclass(frozen=True)
class Report:
    """The `cover` is its first page, before the contents. Each of the `chapters` is under its own heading."""

    title: str
    subtitle: str
    author: str
    as_of: date
    cover: Sequence[Part]
    chapters: dict[str, Sequence[Part]]


def word_file(report: Report) -> bytes:
    document = docx.Document()
    _set_styles(document)
    page, about = document.sections[0], document.core_properties
    page.page_width, page.page_height = _LETTER
    page.left_margin = page.right_margin = Pt((_LETTER[0].pt - WIDTH) / 2)
    page.top_margin = page.bottom_margin = Pt(62)
    footer = paragraph(run(f"{report.title}. Page ") + _field("PAGE", run("1")), "Footer")
    page.footer._element[:] = parse_xml(f"<w:ftr {nsdecls('w')}>{footer}</w:ftr>")
    about.title, about.author = plain(report.title)[:255], plain(report.author)[:255]
    about.comments = about.last_modified_by = ""
    about.created = about.modified = datetime.combine(report.as_of, datetime.min.time())

    body = [paragraph(run(report.title), "Title"), paragraph(run(report.subtitle), "Subtitle")]
    body += [*_written(report.cover), *_contents(list(report.chapters))]
    for number, (heading, parts) in enumerate(report.chapters.items()):
        mark = f'<w:bookmarkStart w:id="{number}" w:name="_Toc{number}"/>{run(heading)}<w:bookmarkEnd w:id="{number}"/>'
        body += [paragraph(mark, "Heading1"), *_written(parts)]
    blank = io.BytesIO()
    document.save(blank)
    return _filled(blank, "".join(body))


def _set_styles(document: Any) -> None:
    styles = document.styles
    known = {style.name: style for style in styles}
    for name, (size, colour, before, after) in _STYLES.items():
        if (style := known.get(name)) is None:
            style = known[name] = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            style.base_style = known["Normal"]
        for own in style.element.xpath("w:rPr/w:rFonts | w:rPr/w:spacing"):  # the template's would win
            own.getparent().remove(own)
        style.font.name, style.font.size, style.font.italic = _FACE, Pt(size), False
        style.font.color.rgb = RGBColor.from_string(colour or "1D2733")
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        spacing.line_spacing = 1.0 if name.startswith("Table") else 1.1
    known["Table Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    known["Lead"].font.bold = True


def _field(instruction: str, shown: str) -> str:
    return f"{_field_start(instruction)}{shown}{_mark('end')}"


def _field_start(instruction: str) -> str:
    return (
        f'{_mark("begin")}<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>{_mark("separate")}'
    )


def _mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


def _contents(headings: Sequence[str]) -> list[str]:
    """Links, which Word can renew. They have no page numbers, as only Word knows those."""
    links = [f'<w:hyperlink w:anchor="_Toc{at}">{run(heading)}</w:hyperlink>' for at, heading in enumerate(headings)]
    links[0] = _field_start(r'TOC \o "1-1" \h \n') + links[0]
    links[-1] += _mark("end")
    return [
        paragraph(run("Contents"), "Heading2", "<w:pageBreakBefore/>"),
        *(paragraph(link, "Contents") for link in links),
    ]


def _written(parts: Sequence[Part]) -> Iterator[str]:
    """A page's charts and controls are left out."""
    for at, part in enumerate(parts):
        if isinstance(part, str):
            introduces = any(isinstance(following, Grid | Bullets) for following in parts[at + 1 : at + 2])
            yield paragraph(run(_worded(part)), layout="<w:keepNext/>" * introduces) * bool(part)
        elif isinstance(part, Heading):
            yield paragraph(run(part.text), f"Heading{min(max(part.level, 2), 3)}")
        elif isinstance(part, Lead | Aside | Caution | Code):
            yield paragraph(run(as_caution(part.text)), _STYLE_OF[type(part)])
        elif isinstance(part, Bullets):
            yield from (paragraph(run(_worded(item)), "ListBullet") for item in part.items)
        elif isinstance(part, Facts):
            frame = pd.DataFrame({"term": list(part.pairs), "words": list(part.pairs.values())}, dtype=object)
            yield grid_xml(Grid(frame, titles={"term": "", "words": ""}))
        elif isinstance(part, Grid) and len(part.frame):
            yield grid_xml(part)
        elif isinstance(part, Folded | Card):
            yield from _written([Heading(part.title), *part.parts])
        elif isinstance(part, Picked) and part.shown:
            yield from _written(part.parts)


def _worded(text: str) -> str:
    """The actuary's own words, and the marks for missing ones, are kept as they are."""
    return text if isinstance(text, Verbatim | Missing) else agreeing(text)


def _filled(blank: io.BytesIO, body: str) -> bytes:
    """The file with its body, and without the time of writing, so that a rerun gives the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(blank) as source, zipfile.ZipFile(content, "w") as copy:
        for name in source.namelist():
            entry, part = zipfile.ZipInfo(name), source.read(name)
            entry.create_system = 0
            if name == "word/document.xml":
                before, after = part.split(b"<w:body>")
                part = before + f"<w:body>{body}".encode() + after
            copy.writestr(entry, part, zipfile.ZIP_DEFLATED)
    return content.getvalue()
