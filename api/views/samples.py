from typing import Any

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django_filters.utils import translate_validation
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers.batches import BatchDetailSerializer, detail_of
from api.serializers.casework import SampleSerializer, without_reason
from api.serializers.intelligence import ComparisonInContextSerializer
from api.serializers.links import LinkSerializer
from api.views.base import CSV
from api.views.mending import MendableSamples
from casework.filters import OriginFilter, SampleFilter
from casework.models import Sample
from casework.selectors.cases import samples_for
from casework.services import cases
from casework.views.base import csv_download, found_or_404
from intelligence.models import Membership
from intelligence.selectors.batches import places_of
from intelligence.selectors.dossier import Dossier
from intelligence.services.upkeep import catch_up
from profiling.selectors.links import compare_samples, neighbourhoods
from profiling.selectors.pairs import Link
from profiling.selectors.together import assess_together
from profiling.services.exports import export_links
from profiling.services.sweeping import await_nearest


class Samples(MendableSamples):
    serializer_class = SampleSerializer
    filterset_class = SampleFilter
    selector = staticmethod(samples_for)
    is_long = True

    def create(self, request: Request) -> Response:
        return self.answer(cases.create_sample(actor=self.user, **without_reason(self.body(SampleSerializer))), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        changes = self.body(SampleSerializer, partial=True)
        return self.answer(cases.update_sample(actor=self.user, sample=self.found(), **changes))

    @extend_schema(responses=LinkSerializer(many=True))
    @action(detail=True, filterset_class=OriginFilter)
    def links(self, request: Request, pk: str) -> Response:
        """The most similar samples, nearest first. Hits in restricted cases follow the other links.

        After a large import or rescoring the first call waits for a worker to find the nearest unlinked samples.
        If none does within 25 s, the answer has all the links and `with_nearest` is false.
        """
        chosen = OriginFilter(request.query_params, Sample.objects.all())
        if not chosen.is_valid():
            raise translate_validation(chosen.errors)
        sample, among = found_or_404(samples_for, self.user, int(pk)), chosen.qs if chosen.form.has_changed() else None
        sides, whole = neighbourhoods(self.user, sample, among=among), True
        if any(side.lacks_nearest for side in sides):
            whole = await_nearest(actor=self.user, sample=sample)
            sides = neighbourhoods(self.user, sample, among=among)
        rows: list[object] = []
        for side in sides:
            cut = max((place + 1 for place, link in enumerate(side.links) if link.linked), default=0)
            rows += [*side.links[:cut], *side.contacts, *side.links[cut:]]
        shown: Any = self.paginate_queryset(rows)
        assess_together(row for row in shown if isinstance(row, Link))
        answer = self.get_paginated_response(LinkSerializer(shown, many=True).data)
        answer.data["with_nearest"] = whole
        return answer

    @extend_schema(
        responses=ComparisonInContextSerializer(many=True), parameters=[OpenApiParameter("other", int, "path")]
    )
    @action(detail=True, url_path=r"compare/(?P<other>\d{1,18})", filterset_class=None)
    def compare(self, request: Request, pk: str, other: str) -> Response:
        """Two samples compound by compound, under each method version that both have a profile of."""
        second = get_object_or_404(self.get_queryset(), pk=other)
        return self.page(compare_samples(self.user, self.found(), second), ComparisonInContextSerializer)

    @extend_schema(responses=BatchDetailSerializer)
    @action(detail=True)
    def batch(self, request: Request, pk: str) -> Response:
        """Under the newest method by which it is in one. `batches/?sample=` lists all."""
        sample = self.found()
        catch_up()
        places = [outline for row, outline in places_of(self.user, sample) if row.state == Membership.State.MEMBER]
        if not places:
            raise Http404("This sample is in no batch.")
        return Response(detail_of(Dossier(self.user, places[0].batch)))

    @extend_schema(responses=CSV)
    @action(detail=True, url_path="links-csv")
    def links_csv(self, request: Request, pk: str) -> HttpResponseBase:
        return csv_download("links.csv", export_links(actor=self.user, of=self.found()))
