from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import screenings as serializers
from api.views.base import Records, Route, by_ids, post
from api.views.verdicts import Verdicts
from casework.filters import IdFilter
from casework.models import Sample, User
from screening.contents import contents_of
from screening.gcms.comparing import compared
from screening.gcms.filters import HitFilter
from screening.gcms.forms import settings_from
from screening.gcms.models import Screening, Tour
from screening.gcms.selectors import contents, hits_for, screenings_for
from screening.gcms.services.decisions import decide_hit
from screening.gcms.services.starting import start_screening, start_tour
from screening.libraries.models import LibraryVersion
from screening.libraries.selectors import default_version


def _choices(given: dict[str, Any]) -> dict[str, Any]:
    version = given.get("version") or LibraryVersion.objects.filter(pk=default_version() or 0).first()
    if version is None:
        raise ValidationError({"version": _("No library is the default, so name a library version.")})
    return {"version": version, "settings": settings_from(given)}


class Screenings(Records):
    """Searches of GC-MS runs against a library. An upload starts one; the last to finish is `current`."""

    serializer_class = serializers.ScreeningSerializer
    filterset_class = by_ids(Screening, "run", "version", sample=IdFilter("run__sample"))
    selector = staticmethod(screenings_for)

    @extend_schema(request=serializers.NewScreening)
    def create(self, request: Request) -> Response:
        given = self.body(serializers.NewScreening)
        runs = {"run": given["run"], "subtrahend": given.get("subtrahend")}
        return self.answer(start_screening(actor=self.user, **runs, **_choices(given)), 201)

    @extend_schema(responses=serializers.RunComparison)
    @action(detail=True)
    def comparison(self, request: Request, pk: str) -> Response:
        """The similarity of the run to its subtrahend, and how much later that is at the run's start and end."""
        screening = self.found()
        if not screening.sees_subtrahend:
            raise Http404
        return Response(compared(screening)[0])


class Hits(Records):
    """Every hit, with those that were removed, rejected or replaced."""

    serializer_class = serializers.HitSerializer
    filterset_class = HitFilter
    selector = staticmethod(hits_for)

    @post(serializers.HitVerdict)
    def decide(self, request: Request, pk: str) -> Response:
        """Confirm or reject. The answer is the hit; after choosing a runner-up, the new one."""
        return self.answer(decide_hit(actor=self.user, hit=self.found(), **self.body(serializers.HitVerdict)))


class Contents(Records):
    """Samples by what they contain: the confirmed hits, and the tentative ones that await an analyst."""

    serializer_class = serializers.HitSerializer
    filterset_class = HitFilter
    selector = staticmethod(contents)


class SampleContents(Route):
    """What a sample holds, by GC-MS and LC-HRMS together. The id is the sample's."""

    serializer_class = serializers.SampleContents
    queryset = Sample.objects.none()

    def retrieve(self, request: Request, pk: str) -> Response:
        sample = get_object_or_404(Sample.objects.visible_to(self.user), pk=pk)
        return Response(self.get_serializer(contents_of(self.user, [sample])[sample.pk]).data)


class HitDecisions(Verdicts):
    serializer_class = serializers.HitDecisionSerializer


class Tours(Records):
    """Batches screened along their shortest tour. Each run gets a screening that names the tour."""

    serializer_class = serializers.TourSerializer

    @staticmethod
    def selector(user: User) -> QuerySet:
        return Tour.objects.visible_to(user).select_related("job").prefetch_related("members")

    @extend_schema(request=serializers.NewTour)
    def create(self, request: Request) -> Response:
        given = self.body(serializers.NewTour)
        return self.answer(start_tour(actor=self.user, runs=given["runs"], **_choices(given)), 201)


ROUTES: dict[str, type[Route]] = {
    "screenings": Screenings,
    "hits": Hits,
    "contents": Contents,
    "sample-contents": SampleContents,
    "hit-decisions": HitDecisions,
    "tours": Tours,
}
