from dataclasses import asdict
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from api.serializers import peaks as serializers
from api.serializers.base import Reason
from api.views.base import CSV, Records, Route, by_ids, post
from api.views.verdicts import Verdicts
from casework.models import User
from casework.views.base import csv_download
from chemometrics.electropherograms import StandardChoice
from screening.electropherograms.filters import PeakTableFilter
from screening.electropherograms.models import Kit, Ladder
from screening.electropherograms.selectors import listed_tables, rows_of
from screening.electropherograms.services import kits, review
from screening.features import services as features
from screening.features.models import FeatureMap
from screening.features.packing import feature_at
from screening.features.selectors import maps_for, places_in, points_in, verdicts_of

MOST_POINTS = 100_000


class Kits(Records):
    """Typing kits. Pass one's id as `kit` when you upload an electropherogram."""

    serializer_class = serializers.KitSerializer

    @staticmethod
    def selector(user: User) -> QuerySet:
        return Kit.objects.visible_to(user).select_related("file")

    @extend_schema(request={"multipart/form-data": serializers.NewKit})
    def create(self, request: Request) -> Response:
        return self.answer(kits.load_kit(actor=self.user, **self.body(serializers.NewKit)), 201)

    @post(Reason)
    def retire(self, request: Request, pk: str) -> Response:
        return self.answer(kits.retire_kit(actor=self.user, kit=self.found(), **self.body(Reason)))


class Ladders(Records):
    """A run that is uploaded with a kit, and has that kit's alleles, becomes a ladder."""

    serializer_class = serializers.LadderSerializer
    filterset_class = by_ids(Ladder, "kit", "run")


class PeakTables(Records):
    """The peaks of electropherograms, with every revision. A sample's are seen by its case's team and by auditors."""

    serializer_class = serializers.PeakTableSerializer
    filterset_class = PeakTableFilter
    selector = staticmethod(listed_tables)

    @extend_schema(responses=serializers.TablePeak(many=True), filters=False)
    @action(detail=True)
    def peaks(self, request: Request, pk: str) -> Response:
        """Every peak with a probability of 0.05 or more, by channel and scan."""
        return self.page(rows_of(self.found()), serializers.TablePeak)

    @extend_schema(responses=serializers.DyeProbabilities(many=True), filters=False)
    @action(detail=True)
    def probabilities(self, request: Request, pk: str) -> Response:
        """For each dye, the probability that a scan is a peak's centre. Scans under 0.001 are left out."""
        dyes = [{"channel": channel} | dye for channel, dye in enumerate(self.found().centre_probabilities, 1)]
        return self.page(dyes, serializers.DyeProbabilities)

    @extend_schema(responses=CSV)
    @action(detail=True)
    def export(self, request: Request, pk: str) -> HttpResponseBase:
        return csv_download("peaks.csv", review.export_peaks(actor=self.user, table=self.found()))

    @post(serializers.PeakVerdict)
    def review(self, request: Request, pk: str) -> Response:
        """Accept or reject. Only an accepted table goes into a report."""
        table = self.found()
        return self.answer(review.review_table(actor=self.user, table=table, **self.body(serializers.PeakVerdict)))

    @post(serializers.AlleleNaming, {201: serializers.PeakTableSerializer}, url_path="name", url_name="name")
    def name_alleles(self, request: Request, pk: str) -> Response:
        """Name the alleles with a ladder. The answer is the new revision."""
        table = self.found()
        return self.answer(review.name_table(actor=self.user, table=table, **self.body(serializers.AlleleNaming)), 201)

    @post(serializers.StandardNaming, {201: serializers.PeakTableSerializer})
    def standard(self, request: Request, pk: str) -> Response:
        """Name the size standard, or place its fragments. The answer is the new revision."""
        table, given = self.found(), self.body(serializers.StandardNaming)
        review.require_reviewer(self.user, table)
        reason, choice = given.pop("reason"), StandardChoice.typed(**given)
        return self.answer(review.name_standard(actor=self.user, table=table, choice=choice, reason=reason), 201)

    @post(serializers.SettingAside, {201: serializers.PeakTableSerializer}, url_path="set-aside")
    def set_aside(self, request: Request, pk: str) -> Response:
        """Set peaks aside as artefacts, or take them back. The answer is the new revision."""
        table, given = self.found(), self.body(serializers.SettingAside)
        return self.answer(review.set_peaks_aside(actor=self.user, table=table, **given), 201)


class PeakReviews(Verdicts):
    serializer_class = serializers.PeakReviewSerializer


class FeatureMaps(Records):
    """Untargeted detection. Each LC-HRMS run gets its map from a job of its own, after the run is done."""

    serializer_class = serializers.FeatureMapSerializer
    filterset_class = by_ids(FeatureMap, "run")
    selector = staticmethod(maps_for)

    def _asked(self, serializer: type[Serializer]) -> dict[str, Any]:
        asked = serializer(data=self.request.query_params)
        asked.is_valid(raise_exception=True)
        return dict(asked.validated_data)

    @extend_schema(parameters=[serializers.FeatureQuery], responses=serializers.MapFeature(many=True), filters=False)
    @action(detail=True)
    def features(self, request: Request, pk: str) -> Response:
        found = self.found()
        verdicts = {place: decision.verdict for place, decision in verdicts_of(found).items()}
        places: Any = places_in(found, **self._asked(serializers.FeatureQuery))
        rows = [
            {"place": place, "verdict": verdicts.get(place)} | asdict(feature_at(found.features, place))
            for place in self.paginate_queryset(places) or ()
        ]
        return self.get_paginated_response(serializers.MapFeature(rows, many=True).data)

    @extend_schema(parameters=[serializers.MapWindow], responses=serializers.MapPoints)
    @action(detail=True)
    def points(self, request: Request, pk: str) -> Response:
        """The MS1 points of a window, at most 100,000, each with the probability that it is part of a peak."""
        points = points_in(self.found(), **self._asked(serializers.MapWindow))
        if len(points.mz) > MOST_POINTS:
            raise ValidationError(_("The window holds more than %s points. Narrow it.") % f"{MOST_POINTS:,}")
        return Response({name: getattr(points, name).tolist() for name in ("mz", "rt_s", "intensity", "probability")})

    @extend_schema(parameters=[serializers.FeatureQuery], responses=CSV)
    @action(detail=True)
    def export(self, request: Request, pk: str) -> HttpResponseBase:
        found = self.found()
        places = places_in(found, **self._asked(serializers.FeatureQuery))
        return csv_download("features.csv", features.export_features(actor=self.user, feature_map=found, places=places))

    @post(serializers.FeatureVerdict, {201: serializers.FeatureDecisionSerializer})
    def decide(self, request: Request, pk: str) -> Response:
        """Confirm or reject one feature. Only a confirmed one goes into a report."""
        found = self.found()
        decision = features.decide_feature(actor=self.user, feature_map=found, **self.body(serializers.FeatureVerdict))
        return Response(serializers.FeatureDecisionSerializer(decision).data, 201)


class FeatureDecisions(Verdicts):
    serializer_class = serializers.FeatureDecisionSerializer


ROUTES: dict[str, type[Route]] = {
    "kits": Kits,
    "ladders": Ladders,
    "peak-tables": PeakTables,
    "peak-reviews": PeakReviews,
    "feature-maps": FeatureMaps,
    "feature-decisions": FeatureDecisions,
}
