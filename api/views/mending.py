"""Actions that put a slip right, for the routes of cases, seizures and samples."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import mending as serializers
from api.serializers.base import Reason
from api.views.base import Records, post
from casework.models import Case
from casework.selectors.effects import effects_on
from casework.services import cases, moving, voiding
from casework.services.handing_over import hand_over_case


class _Previewed(Records):
    @extend_schema(responses=serializers.Effects)
    @action(detail=True)
    def effects(self, request: Request, pk: str) -> Response:
        """What a move, a merge or a voiding would reach. It changes nothing."""
        return Response({"effects": effects_on(self.user, self.found())})


class MendableCases(_Previewed):
    @post(Reason)
    def close(self, request: Request, pk: str) -> Response:
        """Make it read-only. It is still searched, and still gets its notices."""
        return self.answer(cases.close_case(actor=self.user, case=self.found(), **self.body(Reason)))

    @post(Reason)
    def reopen(self, request: Request, pk: str) -> Response:
        return self.answer(cases.reopen_case(actor=self.user, case=self.found(), **self.body(Reason)))

    @post(serializers.Merge)
    def merge(self, request: Request, pk: str) -> Response:
        """Put all of it into another case. The answer is that case."""
        return self.answer(moving.merge_cases(actor=self.user, case=self.found(), **self.body(serializers.Merge)))

    @post(serializers.HandOver, serializers.HandedCase, url_path="hand-over")
    def hand_over(self, request: Request, pk: str) -> Response:
        """By the team, or by an admin where nobody on it is active. The answer says nothing of the case."""
        case = get_object_or_404(Case, pk=pk)
        if not self.user.can_administer or case.working_team().exists():
            case = self.found()
        handed = hand_over_case(actor=self.user, case=case, **self.body(serializers.HandOver))
        return Response(serializers.HandedCase(handed).data)


class _Voidable(_Previewed):
    @post(Reason)
    def void(self, request: Request, pk: str) -> Response:
        """Its runs are voided with it, and their results and links withdrawn. Its history stays."""
        return self.answer(voiding.void(actor=self.user, thing=self.found(), **self.body(Reason)))

    @post(Reason)
    def reinstate(self, request: Request, pk: str) -> Response:
        """Bring back what was voided with it. Its runs are analysed afresh."""
        return self.answer(voiding.reinstate(actor=self.user, thing=self.found(), **self.body(Reason)))


class MendableSeizures(_Voidable):
    @post(serializers.SeizureMove)
    def move(self, request: Request, pk: str) -> Response:
        seizure = self.found()
        return self.answer(moving.move_seizure(actor=self.user, seizure=seizure, **self.body(serializers.SeizureMove)))


class MendableSamples(_Voidable):
    @post(serializers.SampleMove)
    def move(self, request: Request, pk: str) -> Response:
        sample = self.found()
        return self.answer(moving.move_sample(actor=self.user, sample=sample, **self.body(serializers.SampleMove)))
