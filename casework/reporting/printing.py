"""Print a document as PDF/A. Text reaches the template only as JSON data, so it is never read as markup."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from casework.files.evidence import verified_path
from casework.models import EvidenceFile
from casework.registry.sections import Section
from casework.reporting.characters import font_folder, printable
from casework.reporting.document import UNPRINTED, Document, as_printed, letterhead
from casework.selectors.laboratory import laboratory

_AS_RELEASED: Document = {"remarks": [], "analysts": [], "signers": []}


def with_pictures(document: Document) -> Document:
    """The document as it is printed, each picture with its `svg`, and each statement's text after its `lead`."""
    from casework.reporting.pictures import draw

    shown = printable({key: value for key, value in document.items() if key not in UNPRINTED})
    for block in (block for section in shown["sections"] for block in section["blocks"]):
        if block["type"] == "picture":
            block["svg"] = draw(block)
    for said in (said for finding in shown.get("findings", ()) for said in finding["statements"]):
        said["text"] = said["text"].removeprefix(said.get("lead", "")).lstrip()
    return shown


def print_pdf(document: Document) -> bytes:
    return _print(_AS_RELEASED | document, words(document))


def print_sections(
    *, title: str, subtitle: str, sections: Sequence[Section], notice: str = "", simulated: bool = False
) -> bytes:
    """A paper that is no report, such as a bulletin: the letterhead and the sections, with `notice` on every page."""
    document = {
        "plain": True,
        "language": translation.get_language(),
        "title": title,
        "number": subtitle,
        "case": "",
        "author": laboratory().name,
        "draft": bool(notice),
        "simulated": simulated,
        "issued_at": None,
        "laboratory": letterhead(),
        "sections": [as_printed(section) for section in sections],
    }
    return _print(document, words(document) | {"draft": notice, "report": f"{title} · {subtitle}", "end": _("End")})


def _print(document: Document, fixed: dict[str, str]) -> bytes:
    import typst

    shown = with_pictures(document) | {"words": printable(fixed), "logo": _logo(document)}
    issued_at = datetime.fromisoformat(document["issued_at"]) if document["issued_at"] else datetime.now(UTC)
    return typst.compile(
        (settings.BASE_DIR / "templates" / "report.typ").read_bytes(),
        sys_inputs={"document": json.dumps(shown)},
        font_paths=typst.Fonts(False, False, [font_folder()]),
        pdf_standards="a-2b",
        timestamp=int(issued_at.timestamp()),
    )


def _logo(document: Document) -> list[int] | None:
    sha256 = document["laboratory"]["logo"]
    return list(verified_path(EvidenceFile.objects.get(sha256=sha256)).read_bytes()) if sha256 else None


def words(document: Document) -> dict[str, str]:
    """The fixed words of the printed page."""
    return {
        "report": _("Report %(number)s · Case %(case)s") % document,
        "page": _("Page"),
        "of": _("of"),
        "draft": _("DRAFT: not approved, and not to be relied on"),
        "simulated": _("SIMULATED DATA: this is no real case"),
        "question": _("The question"),
        "findings": _("Findings"),
        "opinion": _("Opinion"),
        "reservations": _("Reservations"),
        "only_tested": _("The results concern only the items tested. Reproduce this report only in full."),
        "written": _("Written by"),
        "authorised": _("Authorised by"),
        "signature": _("Signature"),
        "nobody": _("Nobody yet"),
        "end": _("End of report"),
    }
