from collections.abc import Callable
from typing import Any

from django.db.models import Model, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer, ChoiceField

from api.serializers import batches as serializers
from api.serializers.base import Reason
from api.views.base import Route, post
from api.views.queries import asked, parameters
from intelligence.filters import BatchFilter, BulletinFilter
from intelligence.models import Batch, Membership
from intelligence.selectors import history
from intelligence.selectors.batches import batch_numbers, outlines
from intelligence.selectors.dossier import Dossier
from intelligence.selectors.fits import Judge, spread
from intelligence.selectors.following import news_for
from intelligence.services import decisions, exports, following
from intelligence.services.upkeep import catch_up
from intelligence.views.base import beyond_scope, download

PDF = {(200, "application/pdf"): bytes}
Detail = serializers.BatchDetailSerializer


class Batches(Route):
    """Batches, largest first. A request first waits up to 25 s for samples that are scored and not yet grouped."""

    serializer_class: Any = serializers.BatchRecordSerializer
    queryset = Batch.objects.none()
    filter_backends = ()

    def get_queryset(self) -> QuerySet:
        return Batch.objects.visible_to(self.user).select_related("method")

    def found(self) -> Batch:
        return get_object_or_404(self.get_queryset(), pk=self.kwargs["pk"])

    def versioned(self) -> Model | None:
        return Batch(pk=int(self.kwargs["pk"])) if self.detail else None

    def answer(self, batch: Batch, status: int = 200) -> Response:
        return Response(serializers.detail_of(Dossier(self.user, batch)), status)

    def decide(self, service: Callable[..., Any], body: type[BaseSerializer]) -> Response:
        made = service(actor=self.user, batch=self.found(), **self.body(body))
        return self.answer(made if isinstance(made, Batch) else made.batch)

    @extend_schema(parameters=parameters(BatchFilter))
    def list(self, request: Request) -> Response:
        """`up_to_date` is false while an import, a rescoring or the grouping itself is still under way."""
        form, up_to_date, judge = asked(request, BatchFilter), catch_up(), Judge()
        numbers = self.paginate_queryset(batch_numbers(self.user, form.scope, **beyond_scope(form)))
        shown = outlines(self.user, numbers or [])
        judge.prepare((one.batch.method_id, spread(one.samples)) for one in shown)
        rows = [vars(judge.cohesion(one.batch.method_id, one.samples)) | {"outline": one} for one in shown]
        response = self.get_paginated_response(serializers.BatchRecordSerializer(rows, many=True).data)
        response.data["up_to_date"] = up_to_date
        return response

    @extend_schema(responses=Detail)
    def retrieve(self, request: Request, pk: str) -> Response:
        catch_up()
        return self.answer(self.found())

    @extend_schema(request=serializers.BatchChanges, responses=Detail)
    def partial_update(self, request: Request, pk: str) -> Response:
        batch = self.found()
        if changes := self.body(serializers.BatchChanges):
            decisions.name_batch(actor=self.user, batch=batch, **changes)
        return self.answer(batch)

    @extend_schema(
        responses=serializers.BatchMemberSerializer(many=True),
        parameters=[OpenApiParameter("state", enum=Membership.State.values, default="member")],
    )
    @action(detail=True)
    def members(self, request: Request, pk: str) -> Response:
        """How well each member, candidate or excluded sample fits."""
        state = ChoiceField(Membership.State.choices).run_validation(request.query_params.get("state", "member"))
        dossier = Dossier(self.user, self.found())
        rows = dossier.rows(self.paginate_queryset(dossier.listed(state)) or [])
        return self.get_paginated_response(serializers.BatchMemberSerializer(rows, many=True).data)

    @extend_schema(responses=serializers.BatchEventSerializer(many=True))
    @action(detail=True)
    def history(self, request: Request, pk: str) -> Response:
        """Who joined and left, and why; newest first. Pages count samples, not events."""
        catch_up()
        events = history.events(self.user, self.paginate_queryset(history.changes_for(self.user, self.found())) or [])
        return self.get_paginated_response(serializers.BatchEventSerializer(events, many=True).data)

    @extend_schema(
        responses=PDF, parameters=[OpenApiParameter("restricted", bool, description="With restricted cases")]
    )
    @action(detail=True)
    def bulletin(self, request: Request, pk: str) -> HttpResponse:
        restricted = asked(request, BulletinFilter).cleaned_data["restricted"]
        pdf = exports.batch_bulletin(actor=self.user, batch=self.found(), restricted=restricted)
        return download(pdf, f"bulletin-batch-{pk}.pdf", "application/pdf")

    @extend_schema(responses=serializers.BatchNewsSerializer(many=True))
    @action(detail=False)
    def news(self, request: Request) -> Response:
        """The batches that you follow and that have grown, with their new samples."""
        catch_up()
        return self.page(news_for(self.user), serializers.BatchNewsSerializer)

    @post(responses=Detail)
    def follow(self, request: Request, pk: str) -> Response:
        """Again, to mark its new samples as seen."""
        following.follow(actor=self.user, batch=(batch := self.found()))
        return self.answer(batch)

    @post(responses=Detail)
    def unfollow(self, request: Request, pk: str) -> Response:
        following.unfollow(actor=self.user, batch=(batch := self.found()))
        return self.answer(batch)

    @post(serializers.BatchNote, Detail)
    def notes(self, request: Request, pk: str) -> Response:
        return self.decide(decisions.add_note, serializers.BatchNote)

    @post(Reason, Detail)
    def confirm(self, request: Request, pk: str) -> Response:
        return self.decide(decisions.confirm, Reason)

    @post(serializers.BatchSamples, Detail)
    def admit(self, request: Request, pk: str) -> Response:
        return self.decide(decisions.admit, serializers.BatchSamples)

    @post(serializers.BatchSamples, Detail)
    def exclude(self, request: Request, pk: str) -> Response:
        return self.decide(decisions.exclude, serializers.BatchSamples)

    @post(serializers.BatchSamples, Detail)
    def split(self, request: Request, pk: str) -> Response:
        """Answers with the new batch that the samples form."""
        return self.decide(decisions.split, serializers.BatchSamples)

    @post(serializers.BatchMerger, Detail)
    def merge(self, request: Request, pk: str) -> Response:
        """Answers with `into`."""
        return self.decide(decisions.merge, serializers.BatchMerger)

    @post(Reason, Detail)
    def release(self, request: Request, pk: str) -> Response:
        """Lift its confirmations and exclusions."""
        return self.decide(decisions.release, Reason)
