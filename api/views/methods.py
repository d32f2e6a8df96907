from django.db.models import Prefetch, QuerySet
from django.http import HttpResponseBase
from django_filters import BooleanFilter, CharFilter
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import methods as serializers
from api.serializers.base import Reason
from api.serializers.casework import JobSerializer
from api.serializers.links import MapPointSerializer
from api.views.base import CSV, Records, Route, by_ids, post
from casework.models import Sample, User
from casework.views.base import csv_download
from profiling.models import Calibration, Method, MethodVersion, Profile, ReferenceState, Scoring, Validation
from profiling.selectors.batches import mapped_samples
from profiling.selectors.controls import control_series
from profiling.selectors.methods import methods_for, published_version
from profiling.services import calibrations, drift, exports, methods, setup

QUEUED = {202: JobSerializer}


class Methods(Records):
    """A method made from a target table is usable at once: Pearson on fourth roots, unvalidated."""

    serializer_class = serializers.MethodSerializer
    filterset_class = by_ids(Method, name=CharFilter())
    selector = staticmethod(methods_for)

    @extend_schema(request={"multipart/form-data": serializers.NewMethod})
    def create(self, request: Request) -> Response:
        given = self.body(serializers.NewMethod)
        publish = not given.pop("draft") and not given.get("starter")
        return self.answer(methods.create_method(actor=self.user, publish=publish, **given), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        changes = self.body(self.serializer_class, partial=True)
        return self.answer(methods.update_method(actor=self.user, method=self.found(), **changes))

    @post(responses=serializers.VersionSerializer)
    def draft(self, request: Request, pk: str) -> Response:
        """The method's draft; if there is none, a copy of its newest version."""
        return Response(serializers.VersionSerializer(methods.start_draft(actor=self.user, method=self.found())).data)


class Versions(Records):
    """Method versions. Only a draft can be changed."""

    serializer_class = serializers.VersionSerializer
    filterset_class = by_ids(MethodVersion, "method")

    @staticmethod
    def selector(user: User) -> QuerySet:
        return MethodVersion.objects.visible_to(user).prefetch_related("compounds")

    def partial_update(self, request: Request, pk: str) -> Response:
        changes = self.body(self.serializer_class, partial=True)
        return self.answer(methods.edit_draft(actor=self.user, version=self.found(), **changes))

    @post(serializers.TargetList)
    def targets(self, request: Request, pk: str) -> Response:
        """Replace the draft's targets."""
        return self.answer(
            methods.set_targets(actor=self.user, version=self.found(), **self.body(serializers.TargetList))
        )

    @post(serializers.ReferenceRun, QUEUED)
    def reference(self, request: Request, pk: str) -> Response:
        """Search a reference run. When the job is done, the version has `proposals`."""
        job = setup.use_reference(actor=self.user, version=self.found(), **self.body(serializers.ReferenceRun))
        return Response(JobSerializer(job).data, 202)

    @post(serializers.Confirmation)
    def confirm(self, request: Request, pk: str) -> Response:
        """Take times and ratios from the proposals."""
        given = self.body(serializers.Confirmation)
        return self.answer(setup.confirm_proposals(actor=self.user, version=self.found(), **given))

    @post(serializers.Replicates, QUEUED)
    def noise(self, request: Request, pk: str) -> Response:
        """Fit the noise model to replicate runs."""
        job = setup.start_noise_fit(actor=self.user, version=self.found(), **self.body(serializers.Replicates))
        return Response(JobSerializer(job).data, 202)

    @post(url_path="drop-noise")
    def drop_noise(self, request: Request, pk: str) -> Response:
        """Estimate noise from each run instead."""
        setup.set_noise(actor=self.user, version=self.found(), fit=None)
        return self.answer(self.found())

    @post(serializers.Publication)
    def publish(self, request: Request, pk: str) -> Response:
        given = self.body(serializers.Publication)
        return self.answer(methods.publish_version(actor=self.user, version=self.found(), **given))

    @post(responses=QUEUED)
    def reextract(self, request: Request, pk: str) -> Response:
        """Bring the runs of earlier versions to this one. Their old results stay."""
        return Response(JobSerializer(methods.start_reextraction(actor=self.user, version=self.found())).data, 202)

    @post(serializers.Activation, serializers.ScoringSerializer)
    def activate(self, request: Request, pk: str) -> Response:
        """Score by a calibration from now on, and rescore in the background."""
        scoring = calibrations.activate(actor=self.user, version=self.found(), **self.body(serializers.Activation))
        return Response(serializers.ScoringSerializer(scoring).data)

    @post(serializers.NewReferenceState, {201: serializers.ReferenceStateSerializer}, url_path="correct-drift")
    def correct_drift(self, request: Request, pk: str) -> Response:
        """Fix the reference state from the controls so far, and correct the profiles to it in the background."""
        state = drift.turn_on(actor=self.user, version=self.found(), **self.body(serializers.NewReferenceState))
        return Response(serializers.ReferenceStateSerializer(state).data, 201)

    @post(Reason, url_path="stop-correcting")
    def stop_correcting(self, request: Request, pk: str) -> Response:
        return self.answer(drift.turn_off(actor=self.user, version=self.found(), **self.body(Reason)))

    @extend_schema(responses=serializers.ControlChartSerializer, parameters=[OpenApiParameter("material")])
    @action(detail=True)
    def controls(self, request: Request, pk: str) -> Response:
        """The control chart of one material."""
        material = request.query_params.get("material", "").replace("\x00", "")
        series = control_series(Profile.objects.visible_to(self.user), self.found(), material)
        chart = {"profiles": [profile.pk for profile in series.profiles], "names": series.names, **vars(series.chart)}
        return Response(serializers.ControlChartSerializer(chart).data)

    @extend_schema(responses=MapPointSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def map(self, request: Request, pk: str) -> Response:
        """The newest profiles, placed by multidimensional scaling."""
        samples, coordinates, _ = mapped_samples(self.user, self.found(), Sample.objects.all())
        places = [{"sample": sample.pk, "x": x, "y": y} for sample, (x, y) in zip(samples, coordinates, strict=True)]
        return self.page(places, MapPointSerializer)

    @extend_schema(responses=CSV)
    @action(detail=True, url_path="profiles-csv")
    def profiles_csv(self, request: Request, pk: str) -> HttpResponseBase:
        return csv_download("profiles.csv", exports.export_profiles(actor=self.user, version=self.found()))

    @extend_schema(responses=CSV)
    @action(detail=True, url_path="links-csv")
    def links_csv(self, request: Request, pk: str) -> HttpResponseBase:
        return csv_download("links.csv", exports.export_links(actor=self.user, of=self.found()))


class Validations(Records):
    """Studies of every measure on profiles of known batch."""

    serializer_class = serializers.ValidationSerializer
    filterset_class = by_ids(Validation, "version")

    @staticmethod
    def selector(user: User) -> QuerySet:
        calibrated = Prefetch("calibrations", Calibration.objects.defer("scorer"))
        return Validation.objects.visible_to(user).select_related("job").prefetch_related(calibrated)

    @extend_schema(request=serializers.NewValidation)
    def create(self, request: Request) -> Response:
        given = self.body(serializers.NewValidation)
        version = published_version(given.pop("method"))
        return self.answer(calibrations.start_validation(actor=self.user, version=version, **given), 201)


class Calibrations(Route, mixins.RetrieveModelMixin):
    """A calibrated measure as data. Its id is in its validation."""

    serializer_class = serializers.CalibrationSerializer
    queryset = Calibration.objects.none()

    def get_queryset(self) -> QuerySet:
        return Calibration.objects.visible_to(self.user)


class ReferenceStates(Records):
    """The states to which versions are corrected for drift, and were before."""

    serializer_class = serializers.ReferenceStateSerializer
    filterset_class = by_ids(ReferenceState, "version", active=BooleanFilter())


class Scorings(Records):
    """How each version is scored, and was before."""

    serializer_class = serializers.ScoringSerializer
    filterset_class = by_ids(Scoring, "version", active=BooleanFilter())
