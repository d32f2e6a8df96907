from django.db.models import QuerySet
from django_filters import BooleanFilter
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import erasures as serializers
from api.views.base import Records, Route, by_ids, post
from casework.filters import IdFilter
from casework.models import Erasure, Retention
from casework.selectors.erasures import due, erasures_for, retentions_for
from casework.services import erasures
from casework.services.permissions import require_admin


def _due(rows: QuerySet, name: str, wanted: bool) -> QuerySet:
    return rows.filter(due() if wanted else ~due())


class Retentions(Records):
    """Retention dates and holds. An admin sees those of restricted cases too, without the reason for a hold."""

    serializer_class = serializers.RetentionSerializer
    filterset_class = by_ids(
        Retention, "case", due=BooleanFilter(method=_due), held=BooleanFilter("held_at", "isnull", exclude=True)
    )
    selector = staticmethod(retentions_for)

    @extend_schema(request=serializers.RetentionDate, responses={200: serializers.RetentionSerializer})
    def create(self, request: Request) -> Response:
        """Set a closed case's retention date, or with null take it away."""
        return self.answer(erasures.set_retention(actor=self.user, **self.body(serializers.RetentionDate)))

    @post(serializers.CaseAndReason, detail=False)
    def hold(self, request: Request) -> Response:
        return self.answer(erasures.place_hold(actor=self.user, **self.body(serializers.CaseAndReason)))

    @post(serializers.CaseAndReason, detail=False, url_path="lift-hold")
    def lift_hold(self, request: Request) -> Response:
        return self.answer(erasures.lift_hold(actor=self.user, **self.body(serializers.CaseAndReason)))


class Erasures(Records):
    """One admin asks for a closed case's erasure, and another approves. Admins and auditors see these."""

    serializer_class = serializers.ErasureSerializer
    filterset_class = by_ids(Erasure, case=IdFilter("case_number"))
    selector = staticmethod(erasures_for)

    @extend_schema(request=serializers.CaseAndReason)
    def create(self, request: Request) -> Response:
        require_admin(self.user)
        return self.answer(erasures.ask_erasure(actor=self.user, **self.body(serializers.CaseAndReason)), 201)

    @post()
    def approve(self, request: Request, pk: str) -> Response:
        """The case is erased in the background. After a failure, approving again tries again."""
        require_admin(self.user)
        return self.answer(erasures.approve_erasure(actor=self.user, erasure=self.found()))

    @post()
    def withdraw(self, request: Request, pk: str) -> Response:
        require_admin(self.user)
        return self.answer(erasures.withdraw_erasure(actor=self.user, erasure=self.found()))


ROUTES: dict[str, type[Route]] = {"retentions": Retentions, "erasures": Erasures}
