"""What would be left with nobody to see to it, once a person has gone.

It is for an admin, who may not read restricted cases. So nothing here is gated, and what it says of a record in one
is only its number.
"""

from dataclasses import dataclass
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from casework.models import AnalysisRequest, Case, CustodyEntry, Item, Report, User
from casework.selectors.custody import custodies
from casework.selectors.requests import open_only, with_state


@dataclass(frozen=True)
class Line:
    kind: str
    id: int
    label: str
    remark: str = ""


@dataclass(frozen=True)
class Stranded:
    cases: list[Case]
    """Nobody else on their teams is at work."""
    owned: list[Case]
    """Others are, and one of those takes over."""
    items: list[Item]
    requests: list[AnalysisRequest]
    drafts: list[Report]

    def __len__(self) -> int:
        return len(self.cases) + len(self.items) + len(self.requests) + len(self.drafts)

    def lines(self, admin: User) -> list[Line]:
        cases = {case.pk for case in (*self.cases, *self.owned)}
        seen = set(Case.objects.visible_to(admin).filter(pk__in=cases).values_list("id", flat=True))

        def name(case: Case) -> str:
            return f"{case}: {case.title}" if case.pk in seen else _("Restricted case no. %s") % case.pk

        return [
            *(Line("case", case.pk, name(case), _("Closed") if case.closed_at else "") for case in self.cases),
            *(Line("owned", case.pk, name(case)) for case in self.owned),
            *(Line("item", item.pk, _("Item %s") % item) for item in self.items),
            *(
                Line("request", one.pk, str(one), _("Due %s") % one.due_on if one.due_on else "")
                for one in self.requests
            ),
            *(Line("draft", draft.pk, str(draft)) for draft in self.drafts),
        ]


def stranded_by(user: User) -> Stranded:
    """The same before the account is disabled as after."""
    others = User.objects.working().exclude(pk=user.pk).filter(cases=OuterRef("pk"))
    theirs = user.cases.filter(merged_into=None).order_by("id")
    entered = CustodyEntry.objects.filter(Q(by=user) | Q(receiver=user)).values("item")
    chains = custodies(Item.objects.filter(pk__in=entered))
    requests = AnalysisRequest.objects.filter(Q(assignee=user) | Q(requested_by=user)).order_by("id")
    return Stranded(
        cases=list(theirs.filter(~Exists(others))),
        owned=list(theirs.filter(Exists(others), owner=user)),
        items=[chain.item for chain in chains if user == (chain.awaited or chain.holder)],
        requests=list(open_only(with_state(requests))),
        drafts=list(_drafts().filter(author=user)),
    )


def leavers() -> QuerySet[Any]:
    """Accounts that can do no casework any more, and may have left some. `stranded_by` tells."""
    working = User.objects.working().values("pk")
    orphaned = Case.objects.filter(~Exists(User.objects.working().filter(cases=OuterRef("pk"))), merged_into=None)
    requests = open_only(with_state(AnalysisRequest.objects.all()))
    later = CustodyEntry.objects.filter(item=OuterRef("item"), number__gt=OuterRef("number"), corrects=None)
    last = CustodyEntry.objects.filter(~Exists(later))
    return User.objects.exclude(pk__in=working).filter(
        Exists(orphaned.filter(team=OuterRef("pk")))
        | Exists(_drafts().filter(author=OuterRef("pk")))
        | Exists(requests.filter(Q(assignee=OuterRef("pk")) | Q(requested_by=OuterRef("pk"))))
        | Exists(last.filter(receiver=OuterRef("pk")))
        | Exists(last.filter(by=OuterRef("pk"), receiver=None).exclude(kind__in=("stored", "returned", "destroyed")))
    )


def _drafts() -> QuerySet[Report]:
    return Report.objects.filter(state__in=[Report.State.DRAFT, Report.State.RETURNED]).order_by("id")
