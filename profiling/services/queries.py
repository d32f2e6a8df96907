"""Search with a profile that is not registered."""

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from casework.files import evidence
from casework.models import User
from casework.services import audit
from casework.services.jobs import queue_job
from casework.services.permissions import require_officer
from chemometrics.profiles import Profiles, stated_limits
from profiling.index import index_for
from profiling.job_kinds import Work
from profiling.models import Method, Query
from profiling.selectors.methods import published_version
from profiling.services.imports import profiles_in
from profiling.services.language import site_language
from profiling.services.quality import can_be_compared, fewest_to_compare
from profiling.services.scoring import active_scoring


@transaction.atomic
def start_query(*, actor: User, method: Method, file: File) -> Query:
    """`file` is a profile table of one row."""
    require_officer(actor)
    version = published_version(method)
    table = profiles_in(evidence.table_bytes(file), version, require_sample=False)
    if len(table.rows) != 1:
        message = _("Give one profile; this table has %(count)d rows.")
        raise ValidationError({"file": message % {"count": len(table.rows)}})
    if not can_be_compared(version, table.areas)[0]:
        message = _("The profile needs at least %(count)d detected compounds.")
        if version.absolute:
            message = _("The profile needs at least %(count)d measurements.")
        raise ValidationError(message % {"count": fewest_to_compare(version)})
    with site_language():
        name = table.samples[0][:200] or _("Unnamed profile")
    query = Query.objects.create(
        name=name,
        scoring=active_scoring(version),
        areas=table.areas[0].tolist(),
        limits=stated_limits(table.profiles.limits[0]),
        created_by=actor,
    )
    query.job = queue_job(
        Work.QUERY, actor=actor, about=query, url=query.get_absolute_url(), private=True, query=query.pk
    )
    query.save(update_fields=["job"])
    audit.record("query.started", query, actor=actor, private=True, after={"version": version.pk})
    return query


def answer_query(query: Query) -> None:
    index = index_for(query.scoring)
    (hits,) = index.search(Profiles.listed([(query.areas, query.limits)]))
    query.hits = list(zip(index.profile_ids[hits.indices].tolist(), hits.scores.tolist(), strict=True))
    query.searched = hits.searched
    with transaction.atomic():
        query.save(update_fields=["hits", "searched"])
        audit.record("query.answered", query, actor=None, private=True, after={"searched": hits.searched})
