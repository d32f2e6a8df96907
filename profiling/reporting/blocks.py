"""The figures, plots and tables behind a report's comparisons."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from casework.registry.sections import Block, Cell, Facts, Heading, Paragraph, Picture, Series, Table, Traced
from casework.selectors.laboratory import verbal_scale
from casework.templatetags.pages import figures, moment, percent
from chemometrics.errors import InputError
from profiling import wording
from profiling.models import MethodVersion, Profile, Scoring
from profiling.reporting import drift
from profiling.reporting.comparison import Comparison
from profiling.reporting.overlay import overlay, runs_of
from profiling.selectors.pairs import Link


def population(stated: str) -> str:
    return stated.strip().rstrip(".") or _("those on which the method was validated")


def of_comparison(compared: Comparison, brief: bool = False) -> Iterator[Block]:
    link, scoring = compared.link, compared.link.scoring
    url = reverse("compare", args=[compared.sample.pk, compared.other.pk])
    facts: list[tuple[str, Cell]] = []
    if link.weight:
        ratio = f"{link.weight.number} (log10 = {link.weight.log10_lr:.3f}); {link.weight.band}"
        ratio += _("; at the bound that the validation supports") if link.weight.at_bound else ""
        facts.append((_("Likelihood ratio"), Traced(ratio, url)))
    facts.append((_("Finding"), str(link.words.tag)))
    if link.score is not None:
        score = _("%(score).5g by %(measure)s; the threshold for a link is %(threshold).5g")
        named = {"score": link.score, "measure": scoring.label, "threshold": scoring.threshold}
        facts.append((_("Score"), Traced(score % named, url)))
    agreeing = _("%(some)s of %(all)s") % {"some": len(link.agreeing), "all": link.compared}
    facts += [
        (_("Similarity") if link.absolute else _("Similarity (Pearson's r)"), Traced(compared.similarity, url)),
        (_("Measurements that agree") if link.absolute else _("Compounds that agree"), agreeing),
        (_("Profiles searched"), f"{compared.searched:,}"),
    ]
    if scoring.error_rates and compared.searched:
        facts.append((_("False links to expect"), wording.chance_links(scoring.error_rates, compared.searched)))
    facts += drift.of_comparison(link)
    if link.pairs > 1:
        facts.append(
            (_("Replicates"), _("The score takes all runs together. Plot and table show each sample's newest."))
        )
    if decision := link.decision:
        word = f"{decision.get_verdict_display()}: {decision.reason} ({decision.analyst}, {moment(decision.at)})"
        facts.append(
            (_("Analyst's opinion"), word + (_(". The data have changed since.") if link.decision_is_stale else ""))
        )
    yield from (Heading(compared.title), Facts(facts))
    if not link.absolute:
        yield from _pictures(compared, brief)
    yield from _table(link)


def _pictures(compared: Comparison, brief: bool) -> Iterator[Block]:
    link = compared.link
    if runs_of(link) and not brief:
        try:
            yield overlay(link)
        except InputError as error:
            yield Paragraph(_("The chromatograms cannot be drawn. %s") % error)
    ends = zip((compared.sample, compared.other), (rows[0] for rows in link.features), strict=True)
    numbers = [str(number) for number in range(1, len(link.parts) + 1)]
    series = [Series(str(end), numbers, (100 * values / np.nansum(values)).tolist()) for end, values in ends]
    caption = _("The two impurity profiles. Compounds are numbered as in the table below.")
    yield Picture("bars", series, _("Compound"), _("Share of the summed area (%)"), caption)


def _table(link: Link) -> Iterator[Block]:
    newest = link.mine[0], link.theirs[0]
    rows = [
        [str(number), row.name, *map(partial(_area, row.name), newest, row.values), row.apart, row.words]
        for number, row in enumerate(link.rows, 1)
    ]
    rule = wording.agreement_rule(bool(link.scoring.calibration_id), link.absolute)
    if link.absolute:
        values = [_("Value in %s") % profile.sample for profile in newest]
        yield Table([_("No."), _("Measurement"), *values, _("Difference"), _("Its part")], rows, numbers=(2, 3, 4))
        yield Paragraph(rule)
        return
    areas = [_("Area in %s") % profile.sample for profile in newest]
    yield Table([_("No."), _("Compound"), *areas, _("Ratio, after scaling"), _("Its part")], rows, numbers=(2, 3, 4))
    of_ions = _("Areas are counts × seconds of each compound's target ion.")
    unit = _("Areas are the detector's signal × seconds.") if link.scoring.version.single_trace else of_ions
    treated = _(
        "They are given as compared: after the method's rule for the smallest area, and with its groups summed. An "
        "imported profile keeps its table's unit. After “<” stands the limit that a compound lies below."
    )
    if any(profile.response for profile in newest):
        treated += " " + _("Those of a profile that is corrected for drift are divided by its response factors.")
    yield Paragraph(f"{unit} {treated} {rule}")


def _area(name: str, profile: Profile, amount: str) -> Cell:
    """It leads to its fitted peak; a sum of several, or an imported one, leads to its profile."""
    places = [place for place, target in enumerate(profile.version.targets) if name in (target.name, target.group)]
    url = (
        reverse("peak", args=[profile.pk, places[0]])
        if profile.run and len(places) == 1
        else profile.get_absolute_url()
    )
    return Traced(amount, url)


def of_profile(profile: Profile) -> Iterator[Block]:
    review = profile.reviews.select_related("analyst").first()
    reviewed = (
        f"{review.get_verdict_display()}: {review.reason} ({review.analyst}, {moment(review.at)})" if review else ""
    )
    reviewed += _(". That was of an earlier revision, with the same peaks") if review and review.carried else ""
    origin = (
        Traced(profile.run.file_name, profile.run.get_absolute_url()) if profile.run else _typed_or_imported(profile)
    )
    named = {"number": profile.pk, "revision": profile.revision, "at": moment(profile.created_at)}
    facts: list[tuple[str, Cell]] = [
        (
            _("Profile"),
            Traced(_("No. %(number)s, revision %(revision)s, made %(at)s") % named, profile.get_absolute_url()),
        ),
        (_("From"), origin),
        *([] if profile.run else [(_("SHA-256 of the table"), profile.file_sha256)]),
        (_("Software"), f"Samebatch {profile.software_version}"),
        (_("Review"), reviewed or _("No analyst has reviewed it")),
        (_("Quality flags"), "\n".join(f"{flag}: {flag.message}" for flag in profile.standing_flags) or _("None")),
        (_("Manual corrections"), "\n".join(map(_correction, profile.corrections)) or _("None")),
        *drift.of_profile(profile),
    ]
    yield from (Heading(_("The profile of %s") % profile.sample), Facts(facts))


def _typed_or_imported(profile: Profile) -> str:
    return _("Typed in or imported") if profile.version.absolute else _("Imported from a table")


def _correction(entry: dict[str, Any]) -> str:
    how = {
        "candidate": _("another peak chosen"),
        "limits": _("integrated from %(start_s)s to %(end_s)s s"),
        "absent": _("marked absent"),
    }[entry["correction"]["kind"]]
    areas = {"before": figures(entry["area_before"]), "after": figures(entry["area_after"])}
    said = _("%(compound)s: %(how)s, area from %(before)s to %(after)s. %(reason)s (%(analyst)s, %(at)s)")
    return said % (entry | areas | {"how": how % entry["correction"]})


def of_method(scoring: Scoring, stated_population: str) -> Iterator[Block]:
    version = scoring.version
    share = version.minimum_share if version.standard is not None else None
    smallest = _("%s of the internal standard's") % percent(share) if share else _("Any")
    facts: list[tuple[str, Cell]] = [
        (_("Method"), Traced(f"{version}; {moment(version.published_at)}", version.get_absolute_url())),
        (_("In short"), " ".join(filter(None, (_in_short(version), version.method.description)))),
        *([] if version.absolute else [(_("Smallest area that counts"), smallest)]),
        (_("Measure"), scoring.label),
    ]
    yield from (Heading(_("Method and uncertainty")), Facts([*facts, *_validation(scoring, stated_population)]))


def _in_short(version: MethodVersion) -> str:
    if version.absolute:
        summary = _("%s measurements, each in its own unit. Samebatch has not seen the instruments' records.")
    elif version.single_trace:
        summary = _(
            "Gas chromatography with one detector trace, such as flame ionisation. Each of %s target compounds is "
            "identified by its retention time alone, so anything else that elutes at that time is counted too."
        )
    else:
        summary = _(
            "Gas chromatography with mass spectrometry. Each of %s target compounds is identified by its retention "
            "time and its qualifier ions, and the peak of its target ion is integrated."
        )
    return summary % len(version.targets)


def _validation(scoring: Scoring, stated_population: str) -> Sequence[tuple[str, Cell]]:
    validation, rates, bounds = scoring.validation, scoring.error_rates, scoring.scorer.bounds
    if not (validation and rates and bounds):
        return [(_("Calibration"), _("None. How often this method links wrongly has not been measured."))]

    url = f"{validation.get_absolute_url()}?measure={scoring.measure}"
    low, high = (figures(cost, 2) for cost in rates["intervals"]["cllr"])
    cllr = _("%(figure)s (95 %% interval %(low)s to %(high)s)") % {
        "figure": figures(rates["cllr"], 2),
        "low": low,
        "high": high,
    }
    named = {"number": scoring.calibration_id, "validation": validation.pk, "at": moment(validation.created_at)}
    calibration = _("No. %(number)s, from validation %(validation)s of %(at)s") % named
    return [
        (_("Calibration"), f"{calibration}; Samebatch {validation.software_version}"),
        (_("Validated on"), _("%(profiles)s profiles of %(sources)s known batches") % validation.result),
        *_conditions(validation.result or {}, rates),
        *drift.of_validation(validation.result or {}),
        (_("First proposition"), _("The two samples come from the same batch.")),
        (_("Second proposition"), _("They come from different batches among %s.") % population(stated_population)),
        *([(_("Threshold"), threshold)] if (threshold := wording.threshold(scoring.scorer)) else []),
        (_("Different batches linked"), Traced(capfirst(wording.rate(rates, "false_link_rate")), url)),
        (_("Same batch missed"), Traced(capfirst(wording.rate(rates, "missed_link_rate")), url)),
        (_("Cllr (0 is perfect, 1 useless)"), Traced(cllr, url)),
        (
            _("Limits of the ratio"),
            _("The validation supports log10 ratios from %(low).2f to %(high).2f, and none beyond.")
            % {"low": bounds[0], "high": bounds[1]},
        ),
    ]


def _conditions(result: dict[str, Any], rates: dict[str, Any]) -> Iterator[tuple[str, Cell]]:
    if "conditions" not in rates:
        return
    spanning = _(
        "%(same_source_pairs)s, of which %(pairs_across_seizures)s are known to span two seizures and "
        "%(pairs_across_days)s two days"
    )
    yield _("Same-batch pairs"), spanning % result
    tried = sorted(rates["conditions"].values(), key=lambda condition: condition["place"])
    yield _("Cllr under simulated conditions"), "; ".join(f"{c['label']} {figures(c['cllr'], 2)}" for c in tried)


def of_verbal_scale() -> Iterator[Block]:
    rows = [[f"{least:,.10g}", words] for least, words in verbal_scale()]
    yield Heading(_("The laboratory's verbal scale"))
    yield Paragraph(_("A ratio below 1 supports different batches, with the words for its inverse."))
    yield Table([_("Ratio, from"), _("Support")], rows, numbers=(0,))
