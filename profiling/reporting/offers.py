"""The links that a draft could take in."""

from collections.abc import Sequence

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from casework.models import Sample, User
from casework.registry.sections import Offer
from profiling import numerals
from profiling.reporting.recomputing import SECTION
from profiling.selectors.links import compare_samples, standing_links

MOST = 50


def linked_pairs(user: User, samples: Sequence[Sample], *, within: bool = False) -> list[tuple[int, int]]:
    """Of sample ids, the strongest first, each from an end that is among the samples."""
    ids = {sample.pk for sample in samples}
    first, second = Q(first__sample__in=ids), Q(second__sample__in=ids)
    scores = standing_links().visible_to(user).filter(first & second if within else first | second)  # type: ignore[attr-defined]
    ends = scores.order_by("-score").values_list("first__sample", "second__sample")[: 10 * MOST]
    ordered = (sorted(pair, key=lambda pk: (pk not in ids, pk)) for pair in ends)
    return list(dict.fromkeys((own, other) for own, other in ordered if own != other))[:MOST]


def offers(user: User, samples: Sequence[Sample]) -> list[Offer]:
    pairs, found = linked_pairs(user, samples), []
    known = Sample.objects.select_related("seizure__case").in_bulk({pk for pair in pairs for pk in pair})
    for own, other in pairs:
        for link in [link for link in compare_samples(user, known[own], known[other]) if link.linked][:1]:
            figure = _("similarity %s") % numerals.similarity(link.pearson)
            figure = _("likelihood ratio %s") % link.weight.number if link.weight else figure
            named = {"sample": known[other], "case": known[other].case, "figure": figure}
            text = _("Linked with %(sample)s of case %(case)s: %(figure)s") % named
            found.append(Offer(SECTION, own, text, reverse("compare", args=[own, other]), known[other]))
    return found
