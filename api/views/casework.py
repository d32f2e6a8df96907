from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django_filters import CharFilter
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import casework as serializers
from api.serializers import mending
from api.serializers.base import Reason, TableUpload
from api.serializers.casework import without_reason
from api.views import requests
from api.views.base import Records, Route, by_ids, post
from api.views.mending import MendableCases, MendableSeizures
from api.views.sequences import Sequences as Sequences
from casework import filters, registry
from casework.filters.events import EventFilter
from casework.models import User
from casework.selectors.cases import cases_for, seizures_for
from casework.selectors.runs import match_file_names, runs_for
from casework.selectors.stranded import stranded_by
from casework.services import accounts, bulk, cases, jobs, runs
from casework.services.handing_over import hand_over_work
from casework.services.instruments import name_instrument
from casework.services.peeking import propose_for
from casework.services.permissions import require_admin
from casework.views.runs import file_of


class Users(Records):
    """Accounts. Only an admin makes or changes one."""

    serializer_class = serializers.UserSerializer
    filterset_class = by_ids(User, username=CharFilter())

    @staticmethod
    def selector(user: User) -> QuerySet:
        return User.objects.visible_to(user).prefetch_related("groups")

    def create(self, request: Request) -> Response:
        return self.answer(
            accounts.create_user(actor=self.user, **{"roles": []} | self.body(self.serializer_class)), 201
        )

    @transaction.atomic
    def partial_update(self, request: Request, pk: str) -> Response:
        user = self.found()
        changes = self.body(self.serializer_class, instance=user, partial=True)
        password = changes.pop("password", None)
        accounts.update_user(actor=self.user, user=user, **changes)
        if password:
            accounts.set_password(actor=self.user, user=user, password=password)
        return self.answer(user)

    @extend_schema(responses=mending.StrandedLine(many=True))
    @action(detail=True, filterset_class=None)
    def stranded(self, request: Request, pk: str) -> Response:
        """The cases, items, requests and drafts that disabling this account strands. For admins."""
        require_admin(self.user)
        return self.page(stranded_by(self.found()).lines(self.user), mending.StrandedLine)

    @post(mending.WorkHandOver, mending.HandedWork, url_path="hand-over")
    def hand_over(self, request: Request, pk: str) -> Response:
        """Hand what a disabled account has stranded to somebody else. The auditors are told."""
        handed = hand_over_work(actor=self.user, leaver=self.found(), **self.body(mending.WorkHandOver))
        return Response(mending.HandedWork(handed).data)

    @action(detail=False)
    def me(self, request: Request) -> Response:
        return self.answer(self.user)


class Cases(MendableCases):
    """Cases. The creator joins the team; a restricted case is seen only by its team and by auditors."""

    serializer_class = serializers.CaseSerializer
    filterset_class = filters.CaseFilter

    @staticmethod
    def selector(user: User) -> QuerySet:
        return cases_for(user).prefetch_related("team")

    @transaction.atomic
    def create(self, request: Request) -> Response:
        given = without_reason(self.body(self.serializer_class))
        people = {"team": [*given.pop("team", ()), self.user], "owner": given.pop("owner", self.user)}
        case = cases.create_case(actor=self.user, **given)
        return self.answer(cases.update_case(actor=self.user, case=case, **people), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        case = cases.update_case(actor=self.user, case=self.found(), **self.body(self.serializer_class, partial=True))
        # Not read again through the gate: the caller may just have left the team.
        return Response(self.get_serializer(case).data)


class Seizures(MendableSeizures):
    serializer_class = serializers.SeizureSerializer
    filterset_class = filters.SeizureFilter
    selector = staticmethod(seizures_for)
    is_long = True

    def create(self, request: Request) -> Response:
        return self.answer(
            cases.create_seizure(actor=self.user, **without_reason(self.body(self.serializer_class))), 201
        )

    def partial_update(self, request: Request, pk: str) -> Response:
        changes = self.body(self.serializer_class, partial=True)
        return self.answer(cases.update_seizure(actor=self.user, seizure=self.found(), **changes))

    @post(TableUpload, serializers.RegisteredSerializer, detail=False, parser_classes=[MultiPartParser])
    def table(self, request: Request) -> Response:
        """Register the seizures and samples of a table, all or none. The answer lists the new references."""
        return Response(
            serializers.RegisteredSerializer(bulk.register_table(actor=self.user, **self.body(TableUpload))).data
        )


class Runs(Records):
    """Runs. `status` becomes `done` when the profile is made and scored."""

    serializer_class = serializers.RunSerializer
    filterset_class = filters.RunFilter
    selector = staticmethod(runs_for)
    is_long = True

    @extend_schema(request={"multipart/form-data": serializers.RunUpload})
    def create(self, request: Request) -> Response:
        given = self.body(serializers.RunUpload)
        options = {name: given.pop(name, None) for name in registry.analyses}
        return self.answer(runs.upload_run(actor=self.user, options=options, **given), 201)

    @post()
    def retry(self, request: Request, pk: str) -> Response:
        run = self.found()
        jobs.retry_job(actor=self.user, job=run.job)
        return self.answer(run)

    @post(Reason)
    def void(self, request: Request, pk: str) -> Response:
        """Withdraw the run's profile, links and notices. The file and its history stay."""
        return self.answer(runs.void_run(actor=self.user, run=self.found(), **self.body(Reason)))

    @post(serializers.RunMove, {201: serializers.RunSerializer})
    def move(self, request: Request, pk: str) -> Response:
        """Void the run and take its file in again elsewhere. The answer is the new run."""
        run = self.found()
        return self.answer(
            runs.move_run(actor=self.user, run=run, **{"sample": run.sample} | self.body(serializers.RunMove)), 201
        )

    @post(mending.Reanalysis, {201: serializers.RunSerializer})
    def reanalyse(self, request: Request, pk: str) -> Response:
        """Void the run and analyse its file under another method or other options. The answer is the new run."""
        run, given = self.found(), self.body(mending.Reanalysis)
        options = {name: given.pop(name) for name in registry.analyses if name in given}
        return self.answer(runs.reanalyse_run(actor=self.user, run=run, options=options, **given), 201)

    @post(Reason, {201: serializers.RunSerializer})
    def reinstate(self, request: Request, pk: str) -> Response:
        """Take a voided run's file in again. The answer is the new run."""
        return self.answer(runs.reinstate_run(actor=self.user, run=self.found(), **self.body(Reason)), 201)

    @post(serializers.InstrumentName)
    def instrument(self, request: Request, pk: str) -> Response:
        """Name the instrument of the run, and of every run of its sequence."""
        return self.answer(name_instrument(actor=self.user, of=self.found(), **self.body(serializers.InstrumentName)))

    @post(
        {"multipart/form-data": serializers.FileToMatch},
        serializers.ProposalSerializer,
        detail=False,
        url_path="match-file",
    )
    def match_file(self, request: Request) -> Response:
        """What a file is of, by its name and by the name inside it. It is read, and not stored."""
        proposal = propose_for(actor=self.user, **self.body(serializers.FileToMatch))
        return Response(serializers.ProposalSerializer(proposal).data)

    @post(
        serializers.FileNames,
        serializers.NameMatchSerializer(many=True),
        detail=False,
        pagination_class=None,
        filterset_class=None,
    )
    def match(self, request: Request) -> Response:
        """Which samples these file names point to. It changes nothing."""
        matches = match_file_names(self.user, self.body(serializers.FileNames)["names"])
        return Response(serializers.NameMatchSerializer(matches, many=True).data)

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        return file_of(self.found(), self.user)


class Jobs(Records):
    serializer_class = serializers.JobSerializer
    filterset_class = filters.JobFilter

    @post()
    def retry(self, request: Request, pk: str) -> Response:
        jobs.retry_job(actor=self.user, job=self.found())
        return self.answer(self.found())

    @post()
    def dismiss(self, request: Request, pk: str) -> Response:
        jobs.dismiss_job(actor=self.user, job=self.found())
        return self.answer(self.found())


class Audit(Records):
    """Events, newest first."""

    serializer_class = serializers.EventSerializer
    filterset_class = EventFilter


ROUTES: dict[str, type[Route]] = {"cases": Cases, "seizures": Seizures, **requests.ROUTES}
