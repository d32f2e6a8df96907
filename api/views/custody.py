from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django_filters import CharFilter
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import custody as serializers
from api.views.base import Records, Route, by_ids, post
from casework.filters import IdFilter
from casework.models import Attachment, CustodyEntry, Item, User
from casework.services import custody
from casework.views.custody import attached_file


class Items(Records):
    """Seizures and samples that have a number. One item's own address also says who holds it."""

    serializer_class = serializers.ItemSerializer
    filterset_class = by_ids(Item, "seizure", "sample", number=CharFilter())

    def get_serializer_class(self) -> Any:
        return serializers.ItemWithCustody if self.action == "retrieve" else self.serializer_class

    @extend_schema(request=serializers.SeizureToLabel, responses={201: serializers.ItemSerializer(many=True)})
    def create(self, request: Request) -> Response:
        """Number a seizure and each of its samples, for their labels."""
        items = custody.number_items(actor=self.user, **self.body(serializers.SeizureToLabel))
        return Response(self.serializer_class(items, many=True).data, 201)


class Entries(Records):
    """Custody entries, oldest first. The receiver of a transfer answers it with an entry of the kind `acknowledged`."""

    serializer_class = serializers.CustodyEntrySerializer
    filterset_class = by_ids(CustodyEntry, "item", seizure=IdFilter("item__seizure"), sample=IdFilter("item__sample"))

    @staticmethod
    def selector(user: User) -> QuerySet:
        return CustodyEntry.objects.visible_to(user).select_related("item").prefetch_related("attachments__file")

    @extend_schema(request=serializers.NewCustodyEntry)
    def create(self, request: Request) -> Response:
        return self.answer(custody.record_custody(actor=self.user, **self.body(serializers.NewCustodyEntry)), 201)

    @post(serializers.CustodyCorrection, {201: serializers.CustodyEntrySerializer})
    def correct(self, request: Request, pk: str) -> Response:
        """The answer is the new entry. Details that are left out stay as they were."""
        entry = self.found()
        given = {"reason": ""} | self.body(serializers.CustodyCorrection, partial=True)
        return self.answer(custody.correct_custody(actor=self.user, entry=entry, **given), 201)


class Attachments(Records):
    serializer_class = serializers.AttachmentSerializer
    filterset_class = by_ids(Attachment, "entry")

    @staticmethod
    def selector(user: User) -> QuerySet:
        return Attachment.objects.visible_to(user).select_related("file")

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        return attached_file(self.found(), self.user)


ROUTES: dict[str, type[Route]] = {"items": Items, "custody": Entries, "attachments": Attachments}
