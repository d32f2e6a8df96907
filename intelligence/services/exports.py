"""Hand out bulletins and the network. Each time is recorded, and in every restricted case that it tells of."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import Case, User
from casework.registry.sections import Paragraph
from casework.reporting.printing import print_sections
from casework.services import audit
from intelligence import bulletins, exchange
from intelligence.filters import Scope
from intelligence.models import Batch
from intelligence.models.gate import outsider
from intelligence.selectors.batches import members_for
from intelligence.selectors.network import EXPORTED, network

FORMATS = {
    "graphml": ("network.graphml", "application/graphml+xml"),
    "edges": ("network-edges.csv", "text/csv"),
    "nodes": ("network-nodes.csv", "text/csv"),
}


def batch_bulletin(*, actor: User, batch: Batch, restricted: bool = False) -> bytes:
    """A bulletin is passed on, so it leaves out even the actor's own restricted cases unless asked."""
    reader = _reader(actor, restricted)
    if not members_for(reader).filter(batch=batch).exists():
        if members_for(actor).filter(batch=batch).exists():
            raise ValidationError(_("Without its restricted cases nothing is left of this batch."))
        raise ValidationError(_("%s has no members any more.") % batch)
    return _print(actor, bulletins.on_batch(reader, batch))


def period_bulletin(*, actor: User, scope: Scope, restricted: bool = False) -> bytes:
    return _print(actor, bulletins.on_period(_reader(actor, restricted), scope))


def export_network(*, actor: User, scope: Scope, form: str, **wanted: Any) -> bytes:
    """`form` is a key of `FORMATS`."""
    graph = network(actor, scope, most=EXPORTED, **wanted)
    restricted = [node.record for node in graph.nodes if node.kind == "case" and node.restricted]
    _record("network.exported", actor, Case.objects.filter(pk__in=restricted))
    if form == "graphml":
        cut = _("The network is larger than this. Narrow the filters to see the rest.")
        return exchange.graphml(graph, f"{bulletins.caveat()} {cut if graph.cut_short else ''}".strip())
    return "".join((exchange.edges_csv if form == "edges" else exchange.nodes_csv)(graph)).encode()


def _reader(actor: User, restricted: bool) -> User:
    return actor if restricted or not actor.roles else outsider()


def _print(actor: User, bulletin: bulletins.Bulletin) -> bytes:
    notice = _("INTELLIGENCE, NOT EVIDENCE")
    made = _("Made by %(user)s on %(day)s.") % {"user": actor, "day": timezone.localdate()}
    if bulletin.cases:
        notice += " · " + _("RESTRICTED")
        made += " " + _("It draws on restricted cases: pass it only to those who are in all their teams.")
    else:
        made += " " + _("Restricted cases are left out.")
    first, *others = bulletin.sections
    pdf = print_sections(
        title=bulletin.title,
        subtitle=bulletin.subtitle,
        sections=[replace(first, blocks=[*first.blocks, Paragraph(made)]), *others],
        notice=notice,
        simulated=bulletin.simulated,
    )
    _record("bulletin.downloaded", actor, bulletin.cases)
    return pdf


@transaction.atomic
def _record(action: str, actor: User, cases: Iterable[Case]) -> None:
    # Admins see the events of accounts, so this one names nothing that was asked for.
    own = audit.event(action, actor, actor=actor, private=True)
    audit.append([own, *(audit.event(action, case, actor=actor, case=case) for case in cases)])
