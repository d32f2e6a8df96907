"""The page on which a sample's replicate spectra are compared with candidate isomers. It stores nothing."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.models import Sample
from casework.views.base import Request, refusal_on, whereabouts
from chemometrics.spectra import Entry, Spectrum, read_library, write_library
from chemometrics.spectra.replicates import SCORES
from screening.libraries import plots
from screening.libraries.forms import ComparisonForm
from screening.libraries.isomers import compare, likely_candidates
from screening.libraries.measured import MOST_SPECTRA, injections, spectra_in_files
from screening.libraries.models import LibraryEntry, LibraryVersion

# Uploaded spectra come back with the form, so that candidates can be changed without uploading them again.
MOST_KEPT_CHARACTERS = 2**20


def compare_isomers(request: Request, pk: int) -> HttpResponse:
    sample = get_object_or_404(Sample.objects.visible_to(request.user), pk=pk)
    given = request.POST if request.method == "POST" else request.GET
    form = ComparisonForm(given or None, request.FILES or None)
    context: dict[str, Any] = {"form": form, **whereabouts(sample)}
    if form.versions and form.is_valid():
        with refusal_on(form):
            asked = dict(form.cleaned_data)
            spectra = _spectra(request, sample, asked, context)
            version = LibraryVersion.objects.visible_to(request.user).get(pk=asked["version"] or form.versions[0][0])
            offered, likely = likely_candidates(version, spectra)
            chosen = list(version.entries.filter(pk__in=asked["entry"])) or likely
            context |= {"version": version, "offered": list(dict.fromkeys([*offered, *chosen])), "chosen": chosen}
            chosen = list(dict.fromkeys([*chosen, *_named(version, asked["another"])]))
            outcome = compare(spectra, chosen)
            form.data = {**given.dict(), "another": ""}
            context |= {
                "offered": list(dict.fromkeys([*offered, *chosen])),
                "chosen": chosen,
                "outcome": outcome,
                "spectrum_count": len(spectra),
                "scores": [(name, [row.scores[name] for row in outcome.rows]) for name in SCORES],
                "head_to_tail": plots.against_best(outcome),
                "ion_figure": plots.telling_ions(outcome) if outcome.ions else None,
            }
    return render(request, "screening/libraries/isomers.html", context)


def _spectra(request: Request, sample: Sample, asked: dict[str, Any], context: dict[str, Any]) -> list[Spectrum]:
    """New files come first, then files from before, then the sample's runs."""
    if asked["files"]:
        spectra = spectra_in_files(asked["files"])
        kept = "".join(write_library(Entry("Uploaded", *spectrum) for spectrum in spectra))
        context["kept"] = kept if len(kept) <= MOST_KEPT_CHARACTERS else ""
        return spectra
    if asked["kept"]:
        context["kept"] = asked["kept"]
        return [entry.spectra[0] for entry in read_library(asked["kept"].encode())[:MOST_SPECTRA]]
    if asked["rt_s"] is None:
        raise ValidationError({"rt_s": _("Give the peak's retention time, or choose files of its spectra.")})
    found = context["injections"] = injections(request.user, sample, asked["rt_s"], asked["ion"])
    if not any(injection.peak for injection in found):
        raise ValidationError(_("No GC-MS run of this sample has a usable peak there."))
    return [injection.peak.spectrum for injection in found if injection.peak]


def _named(version: LibraryVersion, name: str) -> list[LibraryEntry]:
    found = list(version.entries.filter(name__iexact=name)[:3]) if name else []
    if name and not found:
        raise ValidationError({"another": _("The library has no entry of this name.")})
    return found
