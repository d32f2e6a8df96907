from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import profiles as serializers
from api.serializers.base import Reason
from api.views.base import Records, by_ids, post
from api.views.verdicts import Verdicts
from casework.models import User
from chemometrics.extraction import Correction
from profiling.filters import ProfileFilter
from profiling.models import ProfileImport
from profiling.selectors.profiles import profiles_for
from profiling.services.imports import confirm_import, start_import
from profiling.services.measurements import type_in
from profiling.services.review import correct_profile, extract_again, review_profile
from profiling.services.withdrawals import withdraw_import, withdrawable


class Profiles(Records):
    """Profiles, with every revision."""

    serializer_class = serializers.ProfileSerializer
    filterset_class = ProfileFilter
    selector = staticmethod(profiles_for)

    @post(serializers.Verdict)
    def review(self, request: Request, pk: str) -> Response:
        """Accept or reject. A rejected profile leaves the search."""
        return self.answer(review_profile(actor=self.user, profile=self.found(), **self.body(serializers.Verdict)))

    @post(serializers.CorrectionRequest, {201: serializers.ProfileSerializer})
    def correct(self, request: Request, pk: str) -> Response:
        """Correct one compound. The answer is the new revision, which is scored in the background."""
        given = self.body(serializers.CorrectionRequest)
        about = {name: given.pop(name) for name in ("compound", "reason")}
        return self.answer(
            correct_profile(actor=self.user, profile=self.found(), correction=Correction(**given), **about), 201
        )

    @post(Reason, {201: serializers.ProfileSerializer})
    def reextract(self, request: Request, pk: str) -> Response:
        """Extract the run again by today's algorithm. The answer is the new revision, without the old corrections."""
        return self.answer(extract_again(actor=self.user, profile=self.found(), **self.body(Reason)), 201)


class Reviews(Verdicts):
    serializer_class = serializers.ReviewSerializer


class Imports(Records):
    """Your imports of profile tables. `status` becomes `done` when the profiles are made and scored."""

    serializer_class = serializers.ImportSerializer
    filterset_class = by_ids(ProfileImport, "version")

    @staticmethod
    def selector(user: User) -> QuerySet:
        return ProfileImport.objects.visible_to(user).select_related("job", "file")

    @extend_schema(request={"multipart/form-data": serializers.NewImport})
    def create(self, request: Request) -> Response:
        return self.answer(start_import(actor=self.user, **self.body(serializers.NewImport)), 201)

    @post(Reason)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take all its profiles out of the search. Of another analyst's import, the answer says only when."""
        table = get_object_or_404(withdrawable(self.user), pk=pk)
        withdraw_import(actor=self.user, table=table, **self.body(Reason))
        if table.created_by == self.user:
            return self.answer(table)
        return Response({"id": table.pk, "withdrawn_at": table.withdrawn_at})

    @post()
    def confirm(self, request: Request, pk: str) -> Response:
        """Import a table that was previewed."""
        return self.answer(confirm_import(actor=self.user, table=self.found()))

    @extend_schema(request=serializers.TypedMeasurements, responses={201: serializers.ImportSerializer})
    @action(detail=False, methods=["post"])
    def typed(self, request: Request) -> Response:
        """One sample's values, for a method of measurements."""
        return self.answer(type_in(actor=self.user, **self.body(serializers.TypedMeasurements)), 201)
