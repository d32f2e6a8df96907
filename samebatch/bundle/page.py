"""The check of a bundle as one page, for a reader who is no scientist. It needs no network and has no script."""

from collections.abc import Sequence
from datetime import UTC, datetime
from html import escape

from casework.reporting.checking import Outcome
from chemometrics.release import RELEASE

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b2733; max-width: 48rem; margin: 2rem auto; padding: 0 1rem;
  overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; } h2 { font-size: 1.15rem; margin-top: 2rem; } h3 { font-size: 1rem; margin-bottom: 0; }
.box { border: 1px solid; border-left-width: 8px; padding: 0.2rem 1rem; margin: 1rem 0; break-inside: avoid; }
.box h2 { margin-top: 0.8rem; } .holds { border-color: #0b5c3e; } .fails { border-color: #92231a; }
.open { border-color: #8a5a00; } .aside, th { color: #4a5764; } li { margin: 0.25rem 0; }
th { text-align: left; vertical-align: top; font-weight: normal; padding-right: 1.5rem; white-space: nowrap; }
"""
HOLDS = (
    "The bundle holds",
    "Nothing in it has changed since it was signed. The results listed under “Checked again” were worked out afresh "
    "from the bundle's files, and agree with the report.",
    "This does not show that the samples were handled properly, that the method suits the question, or that the "
    "analysts judged well. Those are matters for an expert.",
)
FAILS = (
    "The bundle does not hold",
    "Something in it was changed or is missing, or a figure does not follow from the files. Do not rely on the report "
    "until the laboratory has explained each point under “What fails”.",
)
UNCHECKED = (
    "The bundle could not be checked on this machine",
    "That says nothing for or against it. The reason stands below. Try again on another machine or a newer Samebatch.",
)
UNKNOWN_SIGNER = (
    "Who signed it was not checked",
    "Anyone can make a bundle that holds, and sign it with a key of their own. Ask the laboratory for its key's "
    "fingerprint, by telephone or letter, and compare it with the one below.",
)


def page_of(outcome: Outcome, file_name: str, sha256: str) -> str:
    about = outcome.about
    kind, verdict = (
        ("fails", FAILS) if outcome.faults else ("open", UNCHECKED) if outcome.unchecked else ("holds", HOLDS)
    )
    title = f"Check of report {outcome.report}" if outcome.report else "Check of a disclosure bundle"
    facts = {
        "Report": ": ".join(filter(None, (outcome.report, about.get("title")))),
        "Case": about.get("case"),
        "Laboratory": about.get("laboratory"),
        "Written by": about.get("author"),
        "Authorised by": about.get("approved_by"),
        "Issued": about.get("issued_at", "")[:10],
        "Signer's fingerprint": outcome.fingerprint
        + (", checked against the one you gave" if outcome.signer_checked else ""),
        "File checked": file_name,
        "Its SHA-256": sha256,
        "Checked": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC, by Samebatch {RELEASE}",
    }
    simulated = ["The report says that its data are simulated: this is no real case."] * about.get("simulated", False)
    cautions = [*simulated, *outcome.cautions]
    parts = [
        f"<h1>{escape(title)}</h1>",
        _box(kind, verdict),
        _box("open", UNKNOWN_SIGNER) if outcome.fingerprint and not outcome.signer_checked else "",
        _box("open", ("Take note", *cautions)) if cautions else "",
        _list("What fails", "", outcome.faults),
        _list("What could not be checked", "", outcome.unchecked),
        "<table>",
        *(f"<tr><th>{escape(name)}</th><td>{escape(value)}</td></tr>" for name, value in facts.items() if value),
        "</table>",
        _findings(outcome),
        _list("Checked again", "This machine did these itself, without the laboratory's database.", outcome.checked),
        _list(
            "Taken on the laboratory's word",
            "The bundle cannot show these. Its signature only shows that the laboratory stands by them.",
            outcome.attested,
        ),
        _list("Notes for an expert", "", [note for note in outcome.notes if note not in outcome.cautions]),
        "<p class='aside'>This page is not signed. To be sure of it, run the check yourself.</p>",
    ]
    head = (
        "<meta charset='utf-8'><meta name='viewport' content='width=device-width, initial-scale=1'>"
        f"<title>{escape(title)}</title><style>{STYLE}</style>"
    )
    return "\n".join(
        [f"<!DOCTYPE html><html lang='en'><head>{head}</head><body><main>", *parts, "</main></body></html>"]
    )


def _paragraphs(texts: Sequence[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def _box(kind: str, texts: Sequence[str]) -> str:
    return f"<section class='box {kind}'><h2>{escape(texts[0])}</h2>{_paragraphs(texts[1:])}</section>"


def _list(heading: str, lead: str, lines: Sequence[str], level: int = 2) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in dict.fromkeys(lines))
    return f"<h{level}>{heading}</h{level}>{_paragraphs([lead] if lead else [])}<ul>{items}</ul>" if lines else ""


def _findings(outcome: Outcome) -> str:
    """What a bundle that fails claims is not repeated, lest it be taken for checked."""
    if not outcome.holds or not outcome.about:
        return ""
    found = (f"<h3>{escape(title)}</h3>{_paragraphs(said)}" for title, *said in outcome.about["findings"])
    reservations = _list("Its reservations", "", outcome.about["reservations"], 3)
    return f"<h2>What the report says</h2>{''.join(found)}{reservations}"
