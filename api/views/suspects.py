from django.db.models import QuerySet
from django.http import HttpResponseBase
from django_filters import BooleanFilter, CharFilter
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import suspects as serializers
from api.views.base import CSV, Records, Route, by_ids, post
from api.views.verdicts import Verdicts
from casework.filters import IdFilter
from casework.models import User
from casework.views.base import csv_download
from chemometrics.suspects.results import HIT_FROM
from screening.suspects import models, selectors
from screening.suspects.services import lists, proposals, screenings


class SuspectLists(Records):
    """The substances to look for in LC-HRMS runs. Give a list's id as `suspect_list` when you upload a run."""

    serializer_class = serializers.SuspectListSerializer
    filterset_class = by_ids(models.SuspectList, name=CharFilter())
    selector = staticmethod(selectors.lists_for)

    @extend_schema(request={"multipart/form-data": serializers.NewSuspectList})
    def create(self, request: Request) -> Response:
        return self.answer(lists.create_list(actor=self.user, **self.body(serializers.NewSuspectList)), 201)

    @extend_schema(request=serializers.SuspectListRetirement)
    def partial_update(self, request: Request, pk: str) -> Response:
        given = self.body(serializers.SuspectListRetirement)
        return self.answer(lists.set_retired(actor=self.user, suspect_list=self.found(), **given))

    @post({"multipart/form-data": serializers.NewSuspectVersion}, {201: serializers.SuspectVersionSerializer})
    def versions(self, request: Request, pk: str) -> Response:
        """Import a table as the next version."""
        given = self.body(serializers.NewSuspectVersion)
        version = lists.import_version(actor=self.user, suspect_list=self.found(), **given)
        return Response(serializers.SuspectVersionSerializer(version).data, 201)

    @post(serializers.StandardRuns, {202: serializers.SuspectProposalSerializer})
    def learn(self, request: Request, pk: str) -> Response:
        """Propose an update from runs of standards. When its status is done, the proposal has `updates`."""
        given = self.body(serializers.StandardRuns)
        proposal = proposals.start_learning(actor=self.user, suspect_list=self.found(), **given)
        return Response(serializers.SuspectProposalSerializer(proposal).data, 202)


class SuspectVersions(Records):
    serializer_class = serializers.SuspectVersionSerializer
    filterset_class = by_ids(models.SuspectVersion, "suspect_list")

    @extend_schema(responses=CSV)
    @action(detail=True)
    def export(self, request: Request, pk: str) -> HttpResponseBase:
        version = self.found()
        return csv_download(f"{version}.csv", lists.export_version(actor=self.user, version=version))


class SuspectProposals(Records):
    serializer_class = serializers.SuspectProposalSerializer
    filterset_class = by_ids(models.SuspectProposal, "version")

    @staticmethod
    def selector(user: User) -> QuerySet:
        return models.SuspectProposal.objects.visible_to(user).select_related("job")

    @post(serializers.AcceptedSuspects, {201: serializers.SuspectVersionSerializer})
    def accept(self, request: Request, pk: str) -> Response:
        """Make the list's next version."""
        given = self.body(serializers.AcceptedSuspects)
        version = proposals.accept_proposal(actor=self.user, proposal=self.found(), **given)
        return Response(serializers.SuspectVersionSerializer(version).data, 201)

    @post()
    def decline(self, request: Request, pk: str) -> Response:
        return self.answer(proposals.decline_proposal(actor=self.user, proposal=self.found()))


class Interferents(Records):
    """The laboratory's lists of interferents. New screenings use the newest."""

    serializer_class = serializers.InterferentListSerializer

    @staticmethod
    def selector(user: User) -> QuerySet:
        return models.InterferentList.objects.visible_to(user).defer("entries")

    @extend_schema(request={"multipart/form-data": serializers.NewInterferents})
    def create(self, request: Request) -> Response:
        return self.answer(lists.load_interferents(actor=self.user, **self.body(serializers.NewInterferents)), 201)

    @post(detail=False)
    def withdraw(self, request: Request) -> Response:
        """Use no list from now on."""
        return self.answer(lists.load_interferents(actor=self.user, file=None))


class SuspectScreenings(Records):
    serializer_class = serializers.SuspectScreeningSerializer
    filterset_class = by_ids(models.SuspectScreening, "run", "version", sample=IdFilter("run__sample"))
    selector = staticmethod(selectors.screenings_for)

    @extend_schema(request=serializers.NewSuspectScreening)
    def create(self, request: Request) -> Response:
        """Screen a run with a list's newest version. If that has been done, the answer is that screening."""
        given = self.body(serializers.NewSuspectScreening)
        return self.answer(screenings.start_screening(actor=self.user, **given), 201)

    @extend_schema(responses=CSV)
    @action(detail=True)
    def export(self, request: Request, pk: str) -> HttpResponseBase:
        screening = self.found()
        return csv_download(f"{screening}.csv", screenings.export_results(actor=self.user, screening=screening))


def _hits(results: QuerySet, name: str, hit: bool) -> QuerySet:
    return (results.filter if hit else results.exclude)(probability__gt=HIT_FROM)


class SuspectResults(Records):
    """Each suspect of each screening, with its probability and, in `details`, its evidence."""

    serializer_class = serializers.SuspectResultSerializer
    filterset_class = by_ids(
        models.SuspectResult,
        "screening",
        run=IdFilter("screening__run"),
        sample=IdFilter("screening__run__sample"),
        name=CharFilter(),
        hit=BooleanFilter(method=_hits, label="Whether the probability is above 0.5"),
    )
    selector = staticmethod(selectors.results_for)

    @post(serializers.NewSuspectDecision)
    def decide(self, request: Request, pk: str) -> Response:
        """Confirm or reject. A reason is needed unless this is the first decision and confirms a hit."""
        decision = screenings.decide(actor=self.user, result=self.found(), **self.body(serializers.NewSuspectDecision))
        return self.answer(decision.result)


class SuspectDecisions(Verdicts):
    serializer_class = serializers.SuspectDecisionSerializer


ROUTES: dict[str, type[Route]] = {
    "suspect-lists": SuspectLists,
    "suspect-versions": SuspectVersions,
    "suspect-proposals": SuspectProposals,
    "interferents": Interferents,
    "suspect-screenings": SuspectScreenings,
    "suspect-results": SuspectResults,
    "suspect-decisions": SuspectDecisions,
}
