from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import reports as serializers
from api.serializers.base import Reason
from api.views.base import Records, Route, by_ids, post
from api.views.verdicts import Verdicts
from casework.models import ApiToken, Signatory
from casework.selectors.laboratory import laboratory
from casework.selectors.reports import offered, reports_for, standing_samples
from casework.services import accounts, negatives, reports, trail
from casework.services.laboratory import update_laboratory, update_signatory
from casework.views.reports import ReportFilter, bundle_of, pdf_of


class Reports(Records):
    """Writing, approving or opening a report takes access to every case that it cites."""

    serializer_class = serializers.ReportSerializer
    filterset_class = ReportFilter
    selector = staticmethod(reports_for)

    def get_serializer_class(self) -> Any:
        return self.serializer_class if self.action == "list" else serializers.WholeReport

    @extend_schema(request=serializers.ReportBody)
    def create(self, request: Request) -> Response:
        return self.answer(reports.draft_report(actor=self.user, **self.body(serializers.ReportBody)), 201)

    @extend_schema(request=serializers.ReportChange)
    def partial_update(self, request: Request, pk: str) -> Response:
        report = self.found()
        changes = self.body(serializers.ReportChange, partial=True)
        return self.answer(reports.edit_report(actor=self.user, report=report, **changes))

    @extend_schema(parameters=[serializers.OfferQuestion], responses=serializers.OfferedSample(many=True))
    @action(detail=False, filterset_class=None)
    def offers(self, request: Request) -> Response:
        """A case's or a seizure's samples, with the results and links that a draft could take in."""
        asked = serializers.OfferQuestion(data=request.query_params, context=self.get_serializer_context())
        asked.is_valid(raise_exception=True)
        samples = self.paginate_queryset(standing_samples(*asked.validated_data.values())) or []
        return self.get_paginated_response(serializers.OfferedSample(offered(self.user, samples), many=True).data)

    @post()
    def submit(self, request: Request, pk: str) -> Response:
        return self.answer(reports.submit_report(actor=self.user, report=self.found()))

    @post(serializers.Comment, url_path="return")
    def send_back(self, request: Request, pk: str) -> Response:
        return self.answer(
            reports.return_report(actor=self.user, report=self.found(), **self.body(serializers.Comment))
        )

    @post()
    def approve(self, request: Request, pk: str) -> Response:
        """Issue the report. Never done by its author."""
        return self.answer(reports.approve_report(actor=self.user, report=self.found()))

    @post(serializers.Amendment, {201: serializers.WholeReport})
    def amend(self, request: Request, pk: str) -> Response:
        """The answer is the draft that will replace or withdraw this report."""
        amendment = reports.amend_report(actor=self.user, report=self.found(), **self.body(serializers.Amendment))
        return self.answer(amendment, 201)

    @extend_schema(responses={(200, "application/pdf"): bytes})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        return pdf_of(self.found(), self.user)

    @extend_schema(responses={(200, "application/zip"): bytes})
    @action(detail=True)
    def bundle(self, request: Request, pk: str) -> HttpResponseBase:
        """What `samebatch verify-bundle` checks."""
        return bundle_of(self.found(), self.user)


class LaboratorySettings(Route):
    """The letterhead and the verbal scale. An admin changes them; what is left out stays."""

    serializer_class = serializers.LaboratorySerializer
    pagination_class = None

    @action(detail=False, methods=["get", "patch"], url_path="settings", url_name="settings")
    def show_or_change(self, request: Request) -> Response:
        if request.method == "PATCH":
            update_laboratory(actor=self.user, **self.body(self.serializer_class, partial=True))
        return Response(self.get_serializer(laboratory()).data)


class Signatories(Records):
    """Full names, positions and qualifications. A POST sets your own; an admin's, those of any `user`."""

    serializer_class = serializers.SignatorySerializer
    filterset_class = by_ids(Signatory, "user")

    def create(self, request: Request) -> Response:
        given = {"user": self.user} | self.body(self.serializer_class)
        return self.answer(update_signatory(actor=self.user, **given), 201)


class NegativeResults(Verdicts):
    """An analyst's conclusions that a screening found no drug."""

    serializer_class = serializers.NegativeSerializer

    def create(self, request: Request) -> Response:
        return self.answer(negatives.conclude_negative(actor=self.user, **self.body(self.serializer_class)), 201)

    @post(Reason)
    def withdraw(self, request: Request, pk: str) -> Response:
        """The answer is the row that takes it back."""
        return self.answer(negatives.withdraw_negative(actor=self.user, negative=self.found(), **self.body(Reason)))


class Verifications(Records):
    """An auditor's checks of the trail, done in the background."""

    serializer_class = serializers.VerificationSerializer
    selector = staticmethod(trail.verifications)

    @extend_schema(request=None)
    def create(self, request: Request) -> Response:
        return self.answer(trail.start_verification(actor=self.user), 201)


class Tokens(Records):
    """Your API tokens; an admin sees everyone's. They are made on the account page."""

    serializer_class = serializers.TokenSerializer
    filterset_class = by_ids(ApiToken, "user")

    @post()
    def revoke(self, request: Request, pk: str) -> Response:
        accounts.revoke_token(actor=self.user, token=self.found())
        return self.answer(self.found())


ROUTES: dict[str, type[Route]] = {
    "reports": Reports,
    "laboratory": LaboratorySettings,
    "signatories": Signatories,
    "negative-results": NegativeResults,
    "verifications": Verifications,
    "tokens": Tokens,
}
