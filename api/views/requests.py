from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import requests as serializers
from api.serializers.base import Reason
from api.serializers.casework import without_reason
from api.views.base import Records, Route, post
from casework.filters.requests import RequestFilter
from casework.models import Alert, User
from casework.selectors.requests import backlog, requests_for
from casework.services import alerts, requests


class Requests(Records):
    """What officers have asked. `state` follows the runs and reports of the seizure."""

    serializer_class = serializers.RequestSerializer
    filterset_class = RequestFilter
    selector = staticmethod(requests_for)

    def create(self, request: Request) -> Response:
        return self.answer(
            requests.make_request(actor=self.user, **without_reason(self.body(self.serializer_class))), 201
        )

    def partial_update(self, request: Request, pk: str) -> Response:
        changes = self.body(self.serializer_class, partial=True)
        return self.answer(requests.update_request(actor=self.user, request=self.found(), **changes))

    @post()
    def take(self, request: Request, pk: str) -> Response:
        return self.answer(requests.assign_request(actor=self.user, request=self.found(), assignee=self.user))

    @post(Reason)
    def withdraw(self, request: Request, pk: str) -> Response:
        return self.answer(requests.withdraw_request(actor=self.user, request=self.found(), **self.body(Reason)))

    @extend_schema(responses=serializers.BacklogSerializer)
    @action(detail=False, filterset_class=None, pagination_class=None)
    def backlog(self, request: Request) -> Response:
        """Backlog and turnaround, of the requests that you may see."""
        return Response(serializers.BacklogSerializer(backlog(self.user)).data)


class Alerts(Records):
    """Events that you must hear of, such as a case that was handed over."""

    serializer_class = serializers.AlertSerializer

    @staticmethod
    def selector(user: User) -> QuerySet:
        return Alert.objects.visible_to(user).filter(user=user).select_related("event")

    @post()
    def read(self, request: Request, pk: str) -> Response:
        alert = self.found()
        alerts.mark_read(actor=self.user, alerts=Alert.objects.filter(pk=alert.pk))
        return self.answer(alert)


ROUTES: dict[str, type[Route]] = {"requests": Requests, "alerts": Alerts}
