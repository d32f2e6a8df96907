from datetime import date

from django.core.exceptions import ValidationError
from django.http import HttpResponse, HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import intelligence as serializers
from api.serializers.base import Reason
from api.views.base import Records, Route, by_ids, post
from api.views.batches import PDF, Batches
from api.views.queries import asked, parameters
from intelligence import filters
from intelligence.forms import PlaceSearch
from intelligence.gazetteer import find_places
from intelligence.models import Description, Photograph
from intelligence.selectors.appearance import described_samples, looks_of
from intelligence.selectors.geography import Geography
from intelligence.selectors.trends import Trends as TrendsOf
from intelligence.services import appearance, exports
from intelligence.services.upkeep import catch_up
from intelligence.views.appearance import original_of
from intelligence.views.base import beyond_scope, download

MOST_NEWCOMERS = 5000


class _Worked(Route):
    """An answer that is worked out from many records."""

    filter_backends = ()


class Places(_Worked):
    serializer_class = serializers.PlaceSerializer

    @extend_schema(parameters=parameters(PlaceSearch))
    def list(self, request: Request) -> Response:
        """Towns by name, from GeoNames (CC BY 4.0). Give one's coordinates to a seizure by PATCH."""
        return self.page(find_places(asked(request, PlaceSearch).cleaned_data["search"]), serializers.PlaceSerializer)

    @extend_schema(parameters=parameters(filters.MapFilter), responses=serializers.GeographySerializer)
    @action(detail=False)
    def map(self, request: Request) -> Response:
        """Where seizures were made, and where batches turn up."""
        form = asked(request, filters.MapFilter)
        catch_up()
        return Response(serializers.GeographySerializer(Geography(self.user, form.scope, **beyond_scope(form))).data)


class Trends(_Worked):
    serializer_class = serializers.TrendSerializer

    @extend_schema(parameters=parameters(filters.TrendFilter))
    def list(self, request: Request) -> Response:
        """A row for each month and each drug or place."""
        form = asked(request, filters.TrendFilter)
        catch_up()
        cells = TrendsOf(self.user, form.scope, form.cleaned_data["by"]).cells
        keys = sorted(cells, key=lambda key: (key[0] or date.max, key[1]))
        return self.page([vars(cells[key]) | {"month": key[0], "group": key[1]} for key in keys], self.serializer_class)

    @extend_schema(parameters=parameters(filters.ScopeForm), responses=serializers.NewcomerSerializer(many=True))
    @action(detail=False, url_path="new-compounds")
    def new_compounds(self, request: Request) -> Response:
        """Confirmed compounds whose first seizure of all is among these, newest first."""
        trends = TrendsOf(self.user, asked(request, filters.ScopeForm).scope)
        return self.page(trends.newcomers(MOST_NEWCOMERS), serializers.NewcomerSerializer)

    @extend_schema(parameters=parameters(filters.BulletinFilter), responses=PDF)
    @action(detail=False)
    def bulletin(self, request: Request) -> HttpResponse:
        form = asked(request, filters.BulletinFilter)
        catch_up()
        pdf = exports.period_bulletin(actor=self.user, scope=form.scope, restricted=form.cleaned_data["restricted"])
        return download(pdf, "bulletin.pdf", "application/pdf")


class Appearances(_Worked):
    serializer_class = serializers.LooksSerializer

    @extend_schema(parameters=parameters(filters.AppearanceFilter))
    def list(self, request: Request) -> Response:
        """Search the samples that have a description or a photograph."""
        form = asked(request, filters.AppearanceFilter)
        samples = self.paginate_queryset(described_samples(self.user, form.scope, **beyond_scope(form)))
        return self.get_paginated_response(self.get_serializer(looks_of(self.user, samples or []), many=True).data)


class Descriptions(Records):
    """What samples look like. A sample has one description: posting another changes it."""

    serializer_class = serializers.DescriptionSerializer
    filterset_class = by_ids(Description, "sample")

    def create(self, request: Request) -> Response:
        return self.answer(appearance.describe(actor=self.user, **self.body(self.serializer_class)), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        sample, changes = self.found().sample, self.body(self.serializer_class, partial=True)
        if changes.pop("sample", sample) != sample:
            raise ValidationError({"sample": "A description stays with its sample."})
        return self.answer(appearance.describe(actor=self.user, sample=sample, **changes))


class Photographs(Records):
    serializer_class = serializers.PhotographSerializer
    filterset_class = by_ids(Photograph, "sample")

    @extend_schema(request={"multipart/form-data": serializers.NewPhotograph})
    def create(self, request: Request) -> Response:
        return self.answer(appearance.add_photograph(actor=self.user, **self.body(serializers.NewPhotograph)), 201)

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        """As it was uploaded."""
        return original_of(self.user, self.found())

    @post(Reason)
    def withdraw(self, request: Request, pk: str) -> Response:
        return self.answer(
            appearance.withdraw_photograph(actor=self.user, photograph=self.found(), **self.body(Reason))
        )


ROUTES: dict[str, type[Route]] = {
    "batches": Batches,
    "places": Places,
    "trends": Trends,
    "appearances": Appearances,
    "descriptions": Descriptions,
    "photographs": Photographs,
}
