from typing import Any

from django.http import HttpResponseBase
from django_filters import CharFilter
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import sequences as serializers
from api.serializers.casework import InstrumentName, SequenceSerializer
from api.views.base import CSV, Records, by_ids, post
from casework.models import Sequence
from casework.selectors.planning import Pattern
from casework.selectors.plans import asked_for
from casework.selectors.sequences import work_on
from casework.services.instruments import name_instrument
from casework.services.sequences import accept_clean, plan_sequence
from casework.views.sequences import sheet_of
from screening.gcms.services.repeating import screen_again


class Sequences(Records):
    """A sequence is planned here, or made by naming it in an upload."""

    serializer_class = SequenceSerializer
    filterset_class = by_ids(Sequence, name=CharFilter())

    def get_serializer_context(self) -> dict[str, Any]:
        return {**super().get_serializer_context(), "columns": vars(self).get("columns", ())}

    def _plan(self, name: str, given: dict[str, Any], again: bool = False) -> Sequence:
        samples = given.pop("samples") if "samples" in given else [a.sample for a in asked_for(self.user) if a.due]
        named = {"name": name, "instrument": given.pop("instrument")}
        return plan_sequence(actor=self.user, samples=samples, pattern=Pattern(**given), again=again, **named)

    @extend_schema(request=serializers.NewSequence)
    def create(self, request: Request) -> Response:
        """Plan a sequence, with blanks, controls and calibrants in place."""
        given = self.body(serializers.NewSequence)
        return self.answer(self._plan(given.pop("name"), given), 201)

    @post(serializers.NewPlan)
    def replan(self, request: Request, pk: str) -> Response:
        """Replace the plan, as long as no run has come."""
        return self.answer(self._plan(self.found().name, self.body(serializers.NewPlan), again=True))

    @extend_schema(responses=CSV)
    @action(detail=True, url_path="plan-csv")
    def plan_csv(self, request: Request, pk: str) -> HttpResponseBase:
        """The list for the instrument, which `samebatch ingest --sheet` also reads."""
        return sheet_of(self.found(), self.user)

    @extend_schema(responses=serializers.WorkLine(many=True))
    @action(detail=True, filterset_class=None)
    def work(self, request: Request, pk: str) -> Response:
        """Each run, made or awaited, with what every analysis says of it."""
        work = work_on(self.user, self.found())
        vars(self)["columns"] = work.columns
        return self.page(work.lines, serializers.WorkLine)

    @post(serializers.Acceptance, serializers.Accepted)
    def accept(self, request: Request, pk: str) -> Response:
        """Accept every result that is clean."""
        accepted, left = accept_clean(actor=self.user, sequence=self.found(), **self.body(serializers.Acceptance))
        return Response({"accepted": accepted, "left": left})

    @post(InstrumentName)
    def instrument(self, request: Request, pk: str) -> Response:
        """Name the instrument of all its runs."""
        return self.answer(name_instrument(actor=self.user, of=self.found(), **self.body(InstrumentName)))

    @post(serializers.ScreenAgain, {202: serializers.ScreenedAgain}, detail=False, url_path="screen-again")
    def screen_again(self, request: Request) -> Response:
        """Screen a sequence's runs, or the samples' runs of some days, with another version of a library."""
        started = screen_again(actor=self.user, **self.body(serializers.ScreenAgain))
        return Response(vars(started) | {"screenings": [one.pk for one in started.screenings]}, 202)
