from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django_filters import BooleanFilter, CharFilter, ChoiceFilter
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import amounts as serializers
from api.serializers.base import Reason
from api.views.base import Records, Route, by_ids, post
from api.views.verdicts import Verdicts
from casework.filters import IdFilter
from casework.models import User
from screening.amounts.models import CURRENT, Amount, Curve, Preparation, Standard
from screening.amounts.selectors import amounts_for, curves_for
from screening.amounts.services import review, standards


class Standards(Records):
    """What calibrants and check standards hold. Every change is a new record, which `replaces` the old."""

    serializer_class = serializers.StandardSerializer
    filterset_class = by_ids(Standard, "run", sequence=IdFilter("run__sequence"), current=BooleanFilter())

    @staticmethod
    def selector(user: User) -> QuerySet:
        replaced = Exists(Standard.objects.filter(replaces=OuterRef("pk")))
        return Standard.objects.visible_to(user).select_related("run").annotate(current=~replaced)

    @extend_schema(request=serializers.NewStandard)
    def create(self, request: Request) -> Response:
        return self.answer(standards.state_standard(actor=self.user, **self.body(serializers.NewStandard)), 201)

    @post(
        {"multipart/form-data": serializers.StandardsTable},
        {201: serializers.StandardSerializer(many=True)},
        detail=False,
        filterset_class=None,
        pagination_class=None,
    )
    def table(self, request: Request) -> Response:
        """A standards table, whose runs are found in the sequence by their files' names."""
        stated = standards.load_standards(actor=self.user, **self.body(serializers.StandardsTable))
        rows = self.get_queryset().filter(pk__in=[standard.pk for standard in stated]).order_by("id")
        return Response(self.get_serializer(rows, many=True).data, 201)

    @post(Reason)
    def exclude(self, request: Request, pk: str) -> Response:
        return self.answer(standards.exclude_standard(**self._about()))

    @post(Reason)
    def include(self, request: Request, pk: str) -> Response:
        return self.answer(standards.exclude_standard(**self._about(), excluded=False))

    @post(Reason)
    def withdraw(self, request: Request, pk: str) -> Response:
        """The run is no standard of the compound after all."""
        return self.answer(standards.withdraw_standard(**self._about()))

    def _about(self) -> dict[str, Any]:
        return {"actor": self.user, "standard": self.found(), **self.body(Reason)}


class Curves(Records):
    """One is proposed for each compound that has standards in a sequence, and again whenever its calibrants change."""

    serializer_class = serializers.CurveSerializer
    filterset_class = by_ids(Curve, "sequence", current=BooleanFilter(), compound=CharFilter(lookup_expr="iexact"))
    selector = staticmethod(curves_for)

    def get_serializer_class(self) -> Any:
        return serializers.CurveSerializer if self.action == "list" else serializers.CurveInFull

    @post(serializers.CurveChoice, {201: serializers.CurveInFull})
    def fix(self, request: Request, pk: str) -> Response:
        """With an empty body, as it is proposed. The answer is a new curve, and its amounts are new too."""
        chosen = self.body(serializers.CurveChoice)
        return self.answer(standards.fix_curve(actor=self.user, curve=self.found(), **chosen), 201)


class Weighings(Records):
    """How a sample's solution was made. The newest for a run stands."""

    serializer_class = serializers.PreparationSerializer
    filterset_class = by_ids(Preparation, "run", sample=IdFilter("run__sample"))

    def create(self, request: Request) -> Response:
        """Without `net_mass_g`, a seizure's only sample stands for its registered quantity, if that is a mass."""
        return self.answer(review.record_weighing(actor=self.user, **self.body(self.serializer_class)), 201)


def _current(amounts: QuerySet, name: str, wanted: bool) -> QuerySet:
    return amounts.filter(state__in=CURRENT) if wanted else amounts.exclude(state__in=CURRENT)


class Amounts(Records):
    """Of one compound in one run of a sample, with every earlier calculation. `current=true` leaves those out."""

    serializer_class = serializers.AmountSerializer
    filterset_class = by_ids(
        Amount,
        "run",
        "curve",
        sample=IdFilter("run__sample"),
        sequence=IdFilter("curve__sequence"),
        compound=CharFilter(lookup_expr="iexact"),
        state=ChoiceFilter(choices=Amount.State.choices),
        current=BooleanFilter(method=_current),
    )
    selector = staticmethod(amounts_for)

    @post(serializers.AmountVerdict)
    def review(self, request: Request, pk: str) -> Response:
        """Accept or reject. Only an accepted amount is reported, and its curve must be fixed first."""
        given = self.body(serializers.AmountVerdict)
        return self.answer(review.review_amount(actor=self.user, amount=self.found(), **given))


class AmountReviews(Verdicts):
    serializer_class = serializers.AmountReviewSerializer


ROUTES: dict[str, type[Route]] = {
    "standards": Standards,
    "curves": Curves,
    "weighings": Weighings,
    "amounts": Amounts,
    "amount-reviews": AmountReviews,
}
