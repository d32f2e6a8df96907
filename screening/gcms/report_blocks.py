"""The tables and pictures behind a report's findings from GC-MS screening."""

from collections.abc import Iterator, Sequence

from django.utils import timezone
from django.utils.translation import gettext as _

from casework.registry.sections import Block, Cell, Facts, Heading, Paragraph, Picture, Scope, Series, Table, Traced
from casework.reporting.people import name_of
from casework.reporting.traces import as_shares, chromatogram_of
from chemometrics.errors import InputError
from chemometrics.spectra import Spectrum
from screening.gcms.disclosing import subtracted
from screening.gcms.examining import is_undecided
from screening.gcms.models import Hit, Screening
from screening.gcms.recomputing import STRONG_FROM, cells
from screening.wording import Held, class_of

# A runner-up this near is as good an explanation as the hit.
CLOSE = 0.03


def of(scope: Scope, samples: Sequence[Held], screenings: Sequence[Screening], hits: Sequence[Hit]) -> Iterator[Block]:
    yield _method(screenings)
    confirmed = [hit for held in samples for hit in held.confirmed]
    if confirmed:
        yield _confirmed(confirmed)
    yield from map(Paragraph, dict.fromkeys(filter(None, map(_rivals, confirmed))))
    if others := [hit for hit in hits if hit.state != Hit.State.CONFIRMED]:
        yield Heading(_("Matches that are no findings"))
        rows = [[*_start(hit), class_of(hit) or "—", _state(hit)] for hit in others]
        yield Table([*_header(), _("Class"), _("Why not")], rows, numbers=(2, 3))
    for held in samples:
        yield Heading(_("Sample %s") % held.sample)
        for screening in (one for one in screenings if one.run.sample_id == held.sample.pk):
            yield from _of_run(scope, screening, [hit for hit in hits if hit.run == screening.run])
        # One for each compound, however many replicate runs show it.
        best = {hit.name: hit for hit in sorted(held.confirmed, key=lambda hit: hit.score)}
        yield from map(_spectra, sorted(best.values(), key=lambda hit: hit.rt_s))


def _method(screenings: Sequence[Screening]) -> Paragraph:
    text = _(
        "Gas chromatography separates a sample into peaks, and mass spectrometry gives each a spectrum. That was freed "
        "of background and neighbours, and compared with a library of reference spectra (%(libraries)s). The score "
        "runs from 0 to 1 and says how alike two spectra are; it is not a probability. A match under %(strong).2f is "
        "called weak. Screening does not say how much there is, and a compound that is not listed may still be "
        "present. A class or a legal schedule is as the laboratory has recorded it."
    )
    libraries = "; ".join(dict.fromkeys(str(screening.version) for screening in screenings))
    return Paragraph(text % {"libraries": libraries, "strong": STRONG_FROM})


def _header() -> list[str]:
    return [_("Sample"), _("Compound"), _("Time (s)"), _("Score")]


def _start(hit: Hit) -> list[Cell]:
    *plain, score = cells(str(hit.run.sample), hit.name, hit.rt_s, hit.score)
    return [*plain, Traced(score, hit.get_absolute_url())]


def _decided(hit: Hit) -> str:
    decision = hit.decisions.all()[0]
    return f"{name_of(decision.analyst)}, {timezone.localtime(decision.at):%Y-%m-%d}"


def _confirmed(hits: Sequence[Hit]) -> Table:
    retention = {True: _("agrees"), False: _("disagrees"), None: _("not checked")}
    rows = [[*_start(hit), retention[hit.on_time], str(hit.run), _decided(hit)] for hit in hits]
    return Table([*_header(), _("Retention"), _("Run"), _("Confirmed by")], rows, numbers=(2, 3))


def _rivals(hit: Hit) -> str:
    names = [one["name"] for one in hit.runners_up if one["score"] >= hit.score - CLOSE and one["on_time"] is not False]
    named = {"name": hit.name, "sample": hit.run.sample, "others": "; ".join(names)}
    return _("The spectrum of %(name)s in sample %(sample)s fits about as well: %(others)s.") % named if names else ""


def _state(hit: Hit) -> str:
    if hit.state == Hit.State.REJECTED:
        return _("Rejected by %(who)s: %(reason)s") % {"who": _decided(hit), "reason": hit.decisions.all()[0].reason}
    if not is_undecided(hit):
        return _("Added by the laboratory as a marker") if hit.is_marker else _("Also in the blank")
    state = _("Weak, not evaluated") if hit.is_weak else _("Not evaluated")
    return state + (_("; also in the run that was subtracted") if hit.removed else "")


def unnamed(screening: Screening, hits: Sequence[Hit]) -> int:
    own = [hit for hit in hits if hit.run == screening.run]
    return sum(not any(hit.start_s <= peak["rt_s"] <= hit.end_s for hit in own) for peak in screening.components)


def _of_run(scope: Scope, screening: Screening, hits: Sequence[Hit]) -> Iterator[Block]:
    run, (other, _second), peaks = screening.run, subtracted(scope, screening), screening.components
    background = _("A run from outside this report") if screening.subtrahend_id else _("Nothing")
    facts: list[tuple[str, Cell]] = [
        (_("Run"), Traced(str(run), screening.get_absolute_url())),
        (_("Subtracted"), f"{other} ({other.get_role_display().lower()})" if other else background),
        (
            _("Peaks"),
            _("%(all)s, of which %(unnamed)s match nothing") % {"all": len(peaks), "unnamed": unnamed(screening, hits)},
        ),
        (_("Software"), f"Samebatch {screening.software_version}"),
    ]
    yield Facts(facts)
    if scope.brief:
        return
    try:
        shown = [(_("Sample"), run), *([(_("Subtracted"), other)] if other else [])]
        series = as_shares([(name, *chromatogram_of(one)) for name, one in shown])
    except InputError as error:
        yield Paragraph(_("The chromatogram cannot be drawn. %s") % error)
        return
    marked = [hit for hit in hits if not hit.is_weak or hit.state == Hit.State.CONFIRMED]
    key = "; ".join(f"[{number}] {hit.name}" for number, hit in enumerate(marked, 1))
    caption = _("The chromatogram of sample %s.") % run.sample + (f" {_('Matches: %s.') % key}" if key else "")
    marks = [(hit.rt_s, str(number)) for number, hit in enumerate(marked, 1)]
    # xgettext:no-python-format
    height = _("% of the tallest peak (root scale)")
    yield Picture("lines", series, _("Retention time (s)"), height, caption, marks=marks, root=True)


def _spectra(hit: Hit) -> Picture:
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
