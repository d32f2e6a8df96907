"""What intelligence adds to casework: a job, chores, panels and menu items."""

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.models import Sample, User
from casework.registry import JobKind, MenuItem, Panel
from casework.services import emails
from intelligence.erasing import erase
from intelligence.models import Batch
from intelligence.selectors.batches import members_for
from intelligence.services import upkeep
from intelligence.services.following import Herald
from intelligence.views import panels


def _effects(user: User, samples: QuerySet[Sample]) -> list[str]:
    numbers = members_for(user).filter(sample__in=samples.values("pk")).values_list("batch", flat=True).distinct()
    named = [str(Batch(pk=number)) for number in numbers.order_by("batch_id")[:11]]
    return [gettext("Its samples are in: %s.") % ", ".join(named[:10] + ["…"] * (len(named) > 10))] if named else []


def plug_in() -> None:
    registry.job_kinds[upkeep.GROUP] = JobKind(_("Group samples into batches"), upkeep.group)
    registry.chores.append(upkeep.watch)
    emails.rounds.append(Herald())
    registry.effects.append(_effects)
    registry.panels["dashboard"].append(Panel("intelligence/panels/dashboard.html", panels.dashboard))
    registry.panels["case"].append(Panel("intelligence/panels/case.html", panels.case))
    registry.panels["seizure"].append(Panel("intelligence/panels/seizure.html", panels.seizure))
    registry.panels["sample"].append(Panel("intelligence/panels/sample.html", panels.sample_batches))
    registry.panels["sample details"].append(Panel("intelligence/panels/looks.html", panels.sample_looks))
    registry.panels["comparison"].append(Panel("intelligence/panels/comparison.html", panels.comparison))
    registry.menu_items[:0] = [
        MenuItem(_("Batches"), "batches", "explore"),
        MenuItem(_("Network of cases"), "network", "explore"),
        MenuItem(_("Map of seizures"), "seizure-map", "explore"),
        MenuItem(_("Trends"), "trends", "explore"),
        MenuItem(_("Search by appearance"), "appearance", "explore"),
    ]
    registry.erasers.append(erase)
