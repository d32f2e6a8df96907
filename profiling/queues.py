"""What profiling asks an analyst to look at."""

from typing import Any

from django.db.models import Exists, F, OuterRef, QuerySet
from django.db.models.functions import Greatest, Least
from django.urls import reverse
from django.utils.translation import gettext as _

from casework.models import User
from casework.registry import Waiting
from profiling.models import LinkDecision, LinkScore, Profile, QualityFlag
from profiling.selectors.links import standing_links
from profiling.selectors.profiles import profiles_for


def unreviewed_profiles(user: User) -> QuerySet[Profile]:
    """Of samples' runs, and flagged ones of blanks and controls. An imported profile has no peaks to review.

    Those with an undetermined peak come first, since their links are scored without it meanwhile.
    """
    waiting = profiles_for(user).filter(state=Profile.State.UNREVIEWED, run__isnull=False)
    unsettled = QualityFlag.objects.filter(profile=OuterRef("pk"), code=QualityFlag.Code.UNDETERMINED)
    return waiting.exclude(sample=None, flagged=False).order_by(Exists(unsettled).desc(), "-flagged", "id")


def describe_profile(profile: Any) -> Waiting:
    flags = ", ".join([*map(str, profile.standing_flags), *([_("Doubtful zero")] if profile.doubtful_zeros else [])])
    detail = f"⚠ {flags} · {profile.version}" if flags else str(profile.version)
    return Waiting(str(profile.sample or profile.run), detail, profile.get_absolute_url(), profile.created_at)


def undecided_links(user: User) -> QuerySet[LinkScore]:
    """Between different seizures, where the newer profile comes from a run."""
    ends = (OuterRef("first__sample"), OuterRef("second__sample"))
    decided = LinkDecision.objects.filter(first_sample=Least(*ends), second_sample=Greatest(*ends), current=True)
    links = standing_links().visible_to(user).filter(~Exists(decided), second__run__isnull=False)  # type: ignore[attr-defined]
    apart = links.exclude(first__sample__seizure=F("second__sample__seizure"))
    loaded = apart.select_related("first__sample__seizure__case", "second__sample__seizure__case")
    return loaded.defer("first__extraction", "second__extraction").order_by("id")


def describe_link(score: Any) -> Waiting:
    first, second = score.first.sample, score.second.sample
    cases = _("Cases %(first)s and %(second)s") % {"first": first.case, "second": second.case}
    return Waiting(
        _("%(first)s and %(second)s") % {"first": first, "second": second},
        _("Both in case %s") % first.case if first.case == second.case else cases,
        reverse("compare", args=[first.pk, second.pk]),
        score.second.created_at,
    )
