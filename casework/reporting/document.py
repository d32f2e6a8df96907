"""Put a report together. The document is plain JSON, which its page shows, its PDF prints and its bundle discloses."""

import json
from dataclasses import asdict, replace
from typing import Any

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from casework import registry
from casework.models import Report, Run, Sample, User
from casework.registry.sections import Block, Facts, Finding, Paragraph, Scope, Section, Table
from casework.reporting import cautions, items, people
from casework.reporting.characters import unprintable_in
from casework.reporting.people import Approval as Approval
from casework.selectors.laboratory import forget_verbal_scale, laboratory
from casework.trail import keys
from chemometrics.release import RELEASE

FORMAT = 2
MOST_ON_FIRST_PAGE = 6
UNPRINTED = ("disclosed", "basis", "undecided", "warnings")
Document = dict[str, Any]


def scope_of(report: Report, user: User) -> Scope:
    """The caller has the report through the gate, and so may see all its samples."""
    samples = Sample.objects.select_related("seizure__case").in_bulk(report.sample_ids)
    pairs = [(samples[first], samples[second]) for first, second in report.comparisons]
    ordered = [samples[pk] for pk in report.sample_ids]
    outsider = None if people.is_expert(report.author) else report.author
    return Scope(user, report.case, ordered, pairs, report.personal, report.population, outsider)


def compose(report: Report, user: User, approval: Approval | None = None, *, brief: bool = False) -> Document:
    """The report as it would read now. Without an approval it is a draft, and `brief` may lack pictures."""
    forget_verbal_scale()
    scope, settings = replace(scope_of(report, user), brief=brief), laboratory()
    results = _results(report, scope)
    runs = list({run.pk: run for section in results.values() for run in section.runs}.values())
    chains = items.custodies_in(scope)
    files = items.files_of(runs, chains)
    sections = {"items": items.items_section(scope, chains)} if scope.samples else {}
    sections |= results | ({"files": items.files_section(runs, chains)} if files else {})
    cases = {report.case, *(sample.case for sample in scope.samples)}
    if report.amends:
        cases |= {citation.case for citation in report.amends.citations.select_related("case")}
    analysts = people.analysts_of(results.values(), runs)
    opinions = [people.opinion_of(report, scope.outsider)] if report.opinion else []
    findings = [*_findings(report, scope, sections), *(() if scope.outsider else opinions)]
    document = _plain(
        {
            "format": FORMAT,
            "language": translation.get_language(),
            "draft": approval is None,
            "number": approval.number if approval else str(report),
            "title": report.title or _usual_title(report),
            "case": report.case.reference,
            "cases": sorted(case.pk for case in cases),
            "simulated": any(case.simulated for case in cases),
            "laboratory": letterhead(),
            "particulars": asdict(_particulars(report, scope, runs, approval)),
            "question": report.question,
            "findings": [asdict(finding) for finding in findings],
            "remarks": [asdict(remark) for remark in opinions if scope.outsider],
            "undecided": [asdict(one) for section in results.values() for one in section.undecided],
            "warnings": [] if approval else list(cautions.warnings(report, scope, [*results.values()], runs, analysts)),
            "reservations": [text for section in sections.values() for text in section.reservations],
            "obstacles": [*_obstacles(report, sections, settings.review_required), *cautions.obstacles(scope, runs)],
            "author": people.name_of(report.author),
            "approved_by": approval and people.name_of(approval.by),
            "signers": [asdict(signer) for signer in people.signers_of(report, approval)],
            "analysts": [asdict(people.signer(_("Analysed by"), analyst)) for analyst in analysts],
            "issued_at": approval and approval.at.isoformat(),
            "text": {name: getattr(report, name) for name in Report.TEXT},
            "sections": [as_printed(section) for section in sections.values()],
            "basis": {name: state for section in sections.values() for name, state in section.basis.items()},
            "files": [{"name": name, "sha256": file.sha256} for file, name in files],
            "disclosed": {name: section.disclosed for name, section in results.items()},
        }
    )
    document["reservations"] += [*cautions.misplacings(user, runs), *cautions.silences(report, scope, runs)]
    if report.deviations:
        deviations = people.attributed(report.deviations, scope.outsider)
        document["reservations"].append(_("The work deviated from the method: %s") % deviations)
    if approval and approval.by in analysts:
        both = _("%s took part in the analysis and also authorised this report, so that check was not independent.")
        document["reservations"].append(both % document["approved_by"])
        if settings.independent_approval:
            document["obstacles"].append(_("In this laboratory nobody approves a report on their own analysis."))
    if report.amends and not report.withdraws:
        document["sections"].insert(0, as_printed(_changes(report, report.amends.issued.document, document)))
    document["sections"].append(as_printed(_checking(report)))
    if unprintable := unprintable_in({key: value for key, value in document.items() if key not in UNPRINTED}):
        note = _("These characters cannot be printed, and stand as their Unicode numbers in square brackets: %s.")
        document["reservations"].append(note % ", ".join(unprintable))
    return document


def basis_changes(report: Report, user: User) -> list[str]:
    """How the records that an issued report rests on differ from what they were at its issue, and what they add."""
    issued = report.issued.document
    with translation.override(issued["language"]):
        scope = replace(scope_of(report, user), brief=True)
        sections = list(_results(report, scope).values())
        runs, chains = [run for section in sections for run in section.runs], items.custodies_in(scope)
        sections += [items.items_section(scope, chains), items.files_section(runs, chains)]
    now = {name: state for section in sections for name, state in section.basis.items()}
    changes = [
        _("%(name)s was “%(then)s”, and is now “%(now)s”.") % {"name": name, "then": then, "now": now[name]}
        if name in now
        else _("%s no longer stands.") % name
        for name, then in issued["basis"].items()
        if now.get(name) != then
    ]
    changes += [
        _("A later finding is not in it: %s.") % later.text
        for section in sections
        for later in section.conclusions
        if later.at > report.issued.issued_at and later.name not in issued["basis"]
    ]
    # A report of format 1 did not record what was undecided.
    if "undecided" in issued:
        known = {one["key"] for one in issued["undecided"]}
        later_hits = (one for section in sections for one in section.undecided if one.strong and one.key not in known)
        changes += [_("A later result awaits an analyst: %s.") % one.text for one in later_hits]
    return list(dict.fromkeys(changes))


def _results(report: Report, scope: Scope) -> dict[str, Section]:
    def kept(name: str) -> Scope:
        return replace(scope, samples=[s for s in scope.samples if s.pk not in report.left_out.get(name, ())])

    return {name: section for name, write in registry.report_sections.items() if (section := write(kept(name)))}


def letterhead() -> dict[str, Any]:
    settings = laboratory()
    return {
        "name": settings.name or _("The laboratory's name is not set"),
        "address": settings.address or _("Its address is not set"),
        "logo": settings.logo and settings.logo.sha256,
    }


def _plain(value: Any) -> Any:
    return json.loads(json.dumps(value, default=str), parse_constant=lambda name: None)


def as_printed(section: Section) -> dict[str, Any]:
    return _plain({"title": section.title, "blocks": [asdict(block) for block in section.blocks]})


def _usual_title(report: Report) -> str:
    if report.amends:
        return (_("Withdrawal of report %s") if report.withdraws else _("Amendment to report %s")) % report.amends
    return (
        _("Report on the comparison of drug samples") if report.comparisons else _("Report on the analysis of samples")
    )


def _particulars(report: Report, scope: Scope, runs: list[Run], approval: Approval | None) -> Facts:
    days = sorted({timezone.localdate(at) for run in runs for at in (run.acquired_at, run.uploaded_at) if at})
    work = (
        _("%(first)s to %(last)s") % {"first": days[0], "last": days[-1]} if len(days) > 1 else "".join(map(str, days))
    )
    rows = [
        (_("Case"), f"{report.case}: {report.case.title}"),
        (_("Customer"), report.customer or _("Not stated")),
        *(items.in_short(scope.samples) if len(scope.samples) <= MOST_ON_FIRST_PAGE else ()),
        *([(_("Dates of work"), work or _("Not recorded here"))] if scope.samples else ()),
        (_("Date of issue"), str(timezone.localdate(approval.at)) if approval else _("Not issued")),
    ]
    return Facts(rows)


def _findings(report: Report, scope: Scope, sections: dict[str, Section]) -> list[Finding]:
    findings = [finding for section in sections.values() for finding in section.findings]
    if old := report.amends:
        named = {"number": old, "date": timezone.localdate(old.issued.issued_at)}
        title = (
            _("Report %(number)s of %(date)s is withdrawn")
            if report.withdraws
            else _("This replaces report %(number)s of %(date)s")
        )
        statements = [
            Paragraph(_("Reason: %s") % people.attributed(report.amendment_reason, scope.outsider)),
            Paragraph(_("That report must no longer be relied on.")),
        ]
        findings.insert(0, Finding(title % named, statements))
    return findings


def _obstacles(report: Report, sections: dict[str, Section], review_required: bool) -> list[str]:
    obstacles = [text for section in sections.values() for text in section.obstacles]
    if not report.withdraws and not any(one.kind == "result" for part in sections.values() for one in part.findings):
        obstacles.append(
            _(
                "It has no findings: compare two samples, or have an analyst confirm what a sample holds, accept an "
                "amount, or conclude that no drug was found."
            )
        )
    if review_required and any(section.unreviewed for section in sections.values()):
        obstacles.append(_("This laboratory issues reports only on profiles that an analyst has accepted."))
    if report.amends and report.amends.amendments.filter(number__isnull=False).exclude(pk=report.pk).exists():
        obstacles.append(_("Another report has replaced %s meanwhile.") % report.amends)
    return obstacles


def _changes(report: Report, old: Document, new: Document) -> Section:
    def stated(document: Document) -> dict[str, str]:
        fields = [field for field in Report._meta.fields if field.name in document["text"]]
        text = {str(field.verbose_name).capitalize(): document["text"][field.name] for field in fields}
        return text | {_("Letterhead"): "{name}, {address}".format(**document["laboratory"])} | document["basis"]

    before, after = stated(old), stated(new)
    rows = [
        [name, before.get(name) or "—", after.get(name) or "—"]
        for name in before | after
        if before.get(name) != after.get(name)
    ]
    blocks: list[Block] = [Paragraph(_("The reason for each change: %s") % report.amendment_reason)]
    header = [_("What changed"), _("In report %s") % report.amends, _("In this report")]
    blocks.append(Table(header, rows) if rows else Paragraph(_("No finding, record or statement differs.")))
    return Section(_("Changes from report %s") % report.amends, (), blocks, {})


def _checking(report: Report) -> Section:
    how = _(
        "The laboratory can give a disclosure bundle: this report, the instrument's files, the method, the calibration "
        "and the case's audit trail. On any machine, the command “samebatch verify-bundle” checks its signature, "
        "recomputes the results from those files, and finds them in this report's text. Get the key's fingerprint from "
        "the laboratory by another way as well, since whoever forged a report could forge the one printed here."
    )
    facts = Facts([(_("Software"), f"Samebatch {RELEASE}"), (_("Key fingerprint"), keys.fingerprint())])
    return Section(_("How to check this report"), (), [Paragraph(how), facts], {})
