from django.db.models import QuerySet
from django_filters import BooleanFilter
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import links as serializers
from api.views.base import Records, Route, by_ids, post
from api.views.batches import Batches as Batches
from api.views.graph import GraphRoutes
from api.views.verdicts import Verdicts
from profiling.filters import ScoreFilter
from profiling.models import Notice, Query, Search
from profiling.selectors.batches import case_links
from profiling.selectors.notices import notices_for
from profiling.services.decisions import decide_link
from profiling.services.notices import mark_read
from profiling.services.queries import start_query


class Scores(Records):
    """Every stored score of two profiles, including those that no longer stand."""

    serializer_class = serializers.ScoreSerializer
    filterset_class = ScoreFilter


class Searches(Records):
    """How many profiles each one was scored against."""

    serializer_class = serializers.SearchSerializer
    filterset_class = by_ids(Search, "profile", "scoring")


class Decisions(Verdicts, current=BooleanFilter()):
    """Analysts' confirmations and rejections of links."""

    serializer_class = serializers.DecisionSerializer

    @extend_schema(request=serializers.NewDecision)
    def create(self, request: Request) -> Response:
        return self.answer(decide_link(actor=self.user, **self.body(serializers.NewDecision)), 201)


class Notices(Records):
    """Your notices of new links."""

    serializer_class = serializers.NoticeSerializer
    filterset_class = by_ids(Notice, "sample", stands=BooleanFilter(), unread=BooleanFilter("read_at", "isnull"))
    selector = staticmethod(notices_for)

    @post()
    def read(self, request: Request, pk: str) -> Response:
        notice = self.found()
        mark_read(actor=self.user, notices=Notice.objects.filter(pk=notice.pk))
        return self.answer(notice)


class Queries(Route, mixins.RetrieveModelMixin):
    """Searches with a profile that is not registered."""

    serializer_class = serializers.QuerySerializer
    queryset = Query.objects.none()

    def get_queryset(self) -> QuerySet:
        return Query.objects.visible_to(self.user)

    @extend_schema(request={"multipart/form-data": serializers.NewQuery})
    def create(self, request: Request) -> Response:
        return Response(self.get_serializer(start_query(actor=self.user, **self.body(serializers.NewQuery))).data, 201)


class Network(GraphRoutes):
    """Pairs of cases whose samples are linked, from the newest 20,000 links. `graph` has no such limit."""

    serializer_class = serializers.CasePairSerializer
    filter_backends = ()

    def list(self, request: Request) -> Response:
        pairs = [{"cases": [one.pk, other.pk], "links": count} for one, other, count in case_links(self.user)]
        return self.page(pairs, serializers.CasePairSerializer)
