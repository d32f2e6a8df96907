"""The report's section on what the samples hold. Only confirmed hits are in it."""

from collections.abc import Sequence
from itertools import groupby

from django.db.models import Prefetch
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.reporting import sections
from casework.reporting.sections import Finding, Paragraph, Picture, Scope, Section, Series, Table, Traced
from chemometrics.spectra import Spectrum
from screening.gcms.models import Hit, HitDecision
from screening.gcms.selectors import contents


def compose(scope: Scope) -> Section | None:
    confirmed = contents(scope.user).filter(state=Hit.State.CONFIRMED, screening__run__sample__in=scope.samples)
    decisions = Prefetch("decisions", HitDecision.objects.select_related("analyst"))
    hits = list(
        confirmed.select_related("entry")
        .prefetch_related(decisions)
        .order_by("screening__run__sample__reference", "screening__run__sample", "screening__run", "rt_s", "pk")
    )
    if not hits:
        return None
    by_sample = [list(some) for _sample, some in groupby(hits, lambda hit: hit.run.sample_id)]
    blocks: list[sections.Block] = [_method(hits), _table(hits), *map(_picture, _best_of_each(by_sample))]
    return Section(
        title=_("Compounds identified by GC-MS"),
        findings=[_finding(some) for some in by_sample],
        blocks=blocks,
        basis={f"Screening hit {hit.pk}": hit.state for hit in hits},
        runs=list(dict.fromkeys(hit.run for hit in hits)),
        reservations=_reservations(hits),
        disclosed={"screening_hits": [_disclosed(hit) for hit in hits]},
    )


def _named(hit: Hit) -> str:
    """An entry is a drug unless its library says otherwise, so that class is not stated as a finding."""
    return hit.name if hit.compound_class == "drug" else f"{hit.name} ({hit.get_compound_class_display().lower()})"


def _finding(hits: list[Hit]) -> Finding:
    names = "; ".join(dict.fromkeys(map(_named, hits)))
    text = _("Identified by mass spectrum, and confirmed by an analyst: %(names)s.") % {"names": names}
    title = _("What sample %(sample)s contains") % {"sample": hits[0].run.sample}
    return Finding(title, [Paragraph(text, url=hits[0].screening.get_absolute_url())])


def _method(hits: list[Hit]) -> Paragraph:
    libraries = "; ".join(dict.fromkeys(str(hit.screening.version) for hit in hits))
    text = _(
        "The spectrum of each peak was separated from its background and neighbours, and compared with a library of "
        "reference spectra (%(libraries)s). The score runs from 0 to 1 and says how alike two spectra are; it is not "
        "a probability. Isomers can have the same spectrum. No amounts were measured, and a compound that is not "
        "listed may still be present."
    )
    return Paragraph(text % {"libraries": libraries})


def _table(hits: list[Hit]) -> Table:
    retention = {True: _("agrees"), False: _("disagrees"), None: _("not checked")}
    rows: list[list[sections.Cell]] = []
    for hit in hits:
        decision = hit.decisions.all()[0]
        rows.append(
            [
                str(hit.run.sample),
                hit.name,
                f"{hit.rt_s:.1f}",
                Traced(f"{hit.score:.2f}", hit.get_absolute_url()),
                retention[hit.on_time],
                str(hit.run),
                f"{decision.analyst}, {timezone.localtime(decision.at):%Y-%m-%d}",
            ]
        )
    header = [_("Sample"), _("Compound"), _("Time (s)"), _("Score"), _("Retention"), _("Run"), _("Confirmed by")]
    return Table(header, rows, numbers=(2, 3))


def _best_of_each(by_sample: list[list[Hit]]) -> list[Hit]:
    """One hit for each compound of each sample, however many replicate runs show it."""
    best = ({hit.name: hit for hit in sorted(some, key=lambda hit: hit.score)} for some in by_sample)
    return [hit for some in best for hit in sorted(some.values(), key=lambda hit: hit.rt_s)]


def _picture(hit: Hit) -> Picture:
    def series(name: str, spectrum: Spectrum, sign: int) -> Series:
        heights = sign * 100 * spectrum.intensity / spectrum.intensity.max()
        return Series(name, spectrum.mz.tolist(), heights.round(2).tolist())

    caption = _("Sample %(sample)s at %(time).1f s (above) and the library's %(name)s (below).")
    return Picture(
        "sticks",
        [series(_("Sample"), hit.spectrum, 1), series(_("Library"), hit.entry.spectrum, -1)],
        "m/z",
        _("Per cent of the base peak"),
        caption % {"sample": hit.run.sample, "time": hit.rt_s, "name": hit.name},
    )


def _reservations(hits: Sequence[Hit]) -> list[str]:
    reservations = []
    if any(hit.screening.version.library.simulated for hit in hits):
        reservations.append(_("The library spectra behind the identifications are simulated."))
    for hit in hits:
        names = {"name": hit.name, "sample": hit.run.sample}
        if hit.removed:
            reservations.append(
                _("%(name)s in sample %(sample)s was also in the run subtracted as background.") % names
            )
        if hit.on_time is False:
            reservations.append(_("%(name)s in sample %(sample)s did not elute when the library expects it.") % names)
    return list(dict.fromkeys(reservations))


def _disclosed(hit: Hit) -> dict[str, object]:
    screening = hit.screening
    names = ("name", "rt_s", "score", "forward", "reverse", "basis", "on_time", "removed", "peaks", "runners_up")
    return {name: getattr(hit, name) for name in names} | {
        "sample": str(hit.run.sample),
        "run": hit.run.pk,
        "library": str(screening.version),
        "settings": screening.settings,
        "subtracted": screening.subtrahend_id is not None,
        "software_version": screening.software_version,
        "reason": hit.decisions.all()[0].reason,
    }
