"""The report's section on comparisons: what the first page says of each, and what it rests on."""

from collections.abc import Sequence
from dataclasses import replace

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from casework.models import Role, User
from casework.registry.sections import Finding, Paragraph, Scope, Section
from casework.reporting.people import attributed
from chemometrics.provenance.origins import FEW_SPANNING
from profiling import wording
from profiling.models import Profile
from profiling.reporting import blocks, disclosed, drift
from profiling.reporting.comparison import Comparison
from profiling.reporting.offers import linked_pairs
from profiling.selectors.links import compare_samples

MOST_REMARKS = 4


def compose(scope: Scope) -> Section | None:
    if not scope.comparisons:
        return None
    stated = scope.population.strip().rstrip(".")
    scope = replace(scope, population=attributed(stated, scope.outsider) if stated else "")
    comparisons, obstacles = [], []
    for sample, other in scope.comparisons:
        links = compare_samples(scope.user, sample, other)
        link = next((link for link in links if link.score is not None or link.pearson is not None), None)
        if link:
            comparisons.append(Comparison(sample, other, link))
            if any(link.same_data for link in links):
                obstacles.append(f"{comparisons[-1].title}: {wording.OBSTACLES['same data']}")
        else:
            problem = _(
                "%(first)s and %(second)s have no standing profiles of one method version that can be compared."
            )
            obstacles.append(problem % {"first": sample, "second": other})
    profiles = list({profile.pk: profile for compared in comparisons for profile in compared.profiles}.values())
    scorings = list(dict.fromkeys(compared.link.scoring for compared in comparisons))
    unreviewed = [profile for profile in profiles if profile.state == Profile.State.UNREVIEWED]
    decisions = [compared.link.decision for compared in comparisons if compared.link.decision]
    measured = comparisons and all(compared.link.absolute for compared in comparisons)
    return Section(
        title=_("Comparison of measurements") if measured else _("Comparison of impurity profiles"),
        findings=[*map(_finding, comparisons), *_how_to_read(comparisons, scope)],
        blocks=[
            *(block for compared in comparisons for block in blocks.of_comparison(compared, scope.brief)),
            *(block for profile in profiles for block in blocks.of_profile(profile)),
            *(block for scoring in scorings for block in blocks.of_method(scoring, scope.population)),
            *(blocks.of_verbal_scale() if any(compared.link.weight for compared in comparisons) else ()),
        ],
        basis=_basis(comparisons, profiles),
        runs=[profile.run for profile in (*profiles, *drift.controls_of(profiles)) if profile.run],
        reservations=_reservations(comparisons, profiles, unreviewed),
        obstacles=obstacles,
        unreviewed=bool(unreviewed),
        disclosed=disclosed.of(comparisons, profiles, scorings),
        analysts=[*_analysts(profiles), *(decision.analyst for decision in decisions)],
        warnings=_links_left_out(scope),
        quotations=[decision.reason for decision in decisions],
    )


def _analysts(profiles: Sequence[Profile]) -> list[User]:
    """Who reviewed, corrected or imported them."""
    reviewers = Profile.objects.filter(pk__in=[profile.pk for profile in profiles]).values("reviews__analyst")
    makers = [profile.created_by_id for profile in profiles if profile.corrections or not profile.run_id]
    correcting = [entry["analyst"] for profile in profiles for entry in profile.corrections]
    made = Q(pk__in=makers, groups__name=Role.ANALYST) | Q(username__in=correcting)
    return list(User.objects.filter(Q(pk__in=reviewers) | made).distinct())


def _links_left_out(scope: Scope) -> list[str]:
    compared, names = [{s.pk for s in pair} for pair in scope.comparisons], {s.pk: s for s in scope.samples}
    pairs = linked_pairs(scope.user, scope.samples, within=True) if len(names) > 2 else ()
    text = _("%(first)s and %(second)s are linked, and this report does not compare them.")
    return [text % {"first": names[a], "second": names[b]} for a, b in pairs if {a, b} not in compared]


def _finding(compared: Comparison) -> Finding:
    link, url = compared.link, reverse("compare", args=[compared.sample.pk, compared.other.pk])
    similarity = _("The similarity of their impurity profiles is %(r)s, where 1 means identical proportions.")
    if link.absolute:
        similarity = _(
            "The similarity of their measurements is %(r)s, where 1 means equal values and 0.95 that the worst "
            "differs by just its tolerance."
        )
    similarity %= {"r": compared.similarity}
    no_weight = _("This report therefore gives no weight of evidence for or against a common batch.")
    if link.weight:
        statements = [
            Paragraph(_("Likelihood ratio: %s.") % link.weight.number, url=url),
            Paragraph(link.weight.sentence, opinion=True),
        ]
    elif link.obstacle:
        statements = [Paragraph(similarity, url=url), Paragraph(f"{link.caution} {no_weight}")]
    else:
        above = _("That reaches the level at which the laboratory follows up a possible common batch.")
        below = _("That is below the level at which the laboratory follows up a common batch, but excludes nothing.")
        statements = [
            Paragraph(f"{similarity} {above if compared.linked else below}", url=url),
            Paragraph(" ".join(filter(None, (link.caution, _("The method has no validated calibration."), no_weight)))),
        ]
    # A report speaks of the findings, never of the propositions.
    meaning = _("The laboratory follows such a pair up as a lead.") if link.linked else link.words.headline
    said = _("Finding: %s.") % link.words.tag.lower()
    statements.append(Paragraph(said if link.rejected else f"{said} {meaning}"))
    statements += map(Paragraph, link.remarks[:MOST_REMARKS])
    if more := len(link.remarks[MOST_REMARKS:]):
        statements.append(Paragraph(_("Further such compounds, which the table behind this page names: %s.") % more))
    if link.decision and link.rejected:
        statements.append(Paragraph(_("An analyst has rejected this link: %s") % link.decision.reason, opinion=True))
    elif link.decision and link.linked and not compared.linked:
        confirmed = _("The ratio is under the laboratory's threshold for a lead. An analyst has confirmed the link: %s")
        statements.append(Paragraph(confirmed % link.decision.reason, opinion=True))
    return Finding(compared.title, statements)


def _how_to_read(comparisons: Sequence[Comparison], scope: Scope) -> list[Finding]:
    if not comparisons:
        return []
    of_compounds = _(
        "Making a drug leaves traces of other compounds, whose proportions tend to be alike within one batch."
    )
    of_measurements = _("Items from one batch tend to be alike in these measurements.")
    said = list(dict.fromkeys(of_measurements if compared.link.absolute else of_compounds for compared in comparisons))
    if any(compared.link.weight for compared in comparisons):
        said.append(
            _(
                "A likelihood ratio weighs the findings under two propositions: that the two samples come from the "
                "same batch, or that they come from different batches among %s. It is not the probability that "
                "either is true, which depends on the other evidence too."
            )
            % blocks.population(scope.population)
        )
    said.append(_("A common batch does not by itself show a connection between people."))
    statements, widest = [Paragraph(" ".join(said))], max(comparisons, key=lambda compared: compared.searched)
    if widest.searched:
        chance = _("Other profiles searched: %s. The more are searched, the more look alike by chance.")
        expected = wording.chance_links(widest.link.scoring.error_rates, widest.searched)
        statements.append(Paragraph(f"{chance % f'{widest.searched:,}'} {expected}", moving=True))
    return [Finding(_("How to read this"), statements, "note")]


def _reservations(
    comparisons: Sequence[Comparison], profiles: Sequence[Profile], unreviewed: Sequence[Profile]
) -> list[str]:
    kinds = (
        (_("No analyst has reviewed the profile of %s."), unreviewed),
        (_("Quality flags are raised on the profile of %s."), [p for p in profiles if p.standing_flags]),
        (_("An analyst has corrected the profile of %s by hand."), [p for p in profiles if p.corrections]),
        (
            _("The profile of %s was imported from a table, and cannot be recomputed."),
            [p for p in profiles if not p.run and not p.version.absolute],
        ),
        (
            _("The measurements of %s were typed in or imported: the comparison can be recomputed, the values cannot."),
            [p for p in profiles if p.version.absolute],
        ),
        (
            _("The compounds of %s were identified by retention time alone, which is weaker than by a mass spectrum."),
            [p for p in profiles if p.version.single_trace],
        ),
    )
    said = [text % ", ".join(dict.fromkeys(str(p.sample) for p in those)) for text, those in kinds if those]
    for compared in comparisons:
        said += [f"{compared.title}: {words}" for words in compared.link.not_covered]
        if not compared.link.scoring.active:
            said.append(_("%s are scored by a calibration that is being replaced.") % compared.title)
    for validation in dict.fromkeys(
        compared.link.scoring.validation for compared in comparisons if compared.link.weight
    ):
        result = validation.result if validation and validation.result else {}
        if "pairs_across_days" not in result:
            said.append(
                _("The validation did not try weak or cut samples, and may have counted injections as samples.")
            )
        elif min(result["pairs_across_seizures"], result["pairs_across_days"]) < FEW_SPANNING:
            said.append(
                _(
                    "Few same-batch pairs of the validation are known to span seizures and days, "
                    "so its error rates may be too low."
                )
            )
    if any(compared.link.scoring.version.method.simulated for compared in comparisons):
        said.append(_("The method and its validation rest on simulated data."))
    return said


def _basis(comparisons: Sequence[Comparison], profiles: Sequence[Profile]) -> dict[str, str]:
    basis = {
        f"Profile {profile.pk}": "flags: " + (", ".join(sorted(flag.code for flag in profile.standing_flags)) or "none")
        for profile in profiles
    }
    for compared in comparisons:
        link, pair = compared.link, f"samples {compared.sample.pk} and {compared.other.pk}"
        figure = f"likelihood ratio {link.weight.number}" if link.weight else f"similarity {compared.similarity}"
        if link.obstacle == "untried":
            figure += ", with no likelihood ratio: the calibration does not hold for these profiles"
        if link.same_data:
            figure += ", of the same data under two names"
        if link.doubtful:
            figure += ", in doubt: a clear peak was stored as absent"
        basis[f"Result for {pair}"] = figure + (", rejected by an analyst" if link.rejected else "")
        if link.gaps:
            basis[f"Not validated for {pair}"] = " ".join(gap.in_words for gap in link.gaps)
        basis[f"Profiles of {pair}"] = ", ".join(map(str, link.profile_ids))
        basis[f"Scoring of {pair}"] = f"{link.scoring.measure}, no. {link.scoring.pk}"
    return basis
