from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django_filters import CharFilter
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers import libraries as serializers
from api.serializers.base import Reason, TableUpload
from api.views.base import CSV, Records, Route, by_ids, post
from casework.filters import IdFilter
from casework.models import User
from casework.views.base import csv_download, text_download
from chemometrics.spectra import FORMATS
from screening.libraries import isomers, selectors
from screening.libraries.filters import ClassFilter, EntryFilter
from screening.libraries.measured import injections
from screening.libraries.models import Library, LibraryImport, LibraryVersion
from screening.libraries.services import classes, entries, imports, libraries

STARTED = {202: serializers.LibraryImportSerializer}


def _started(started: LibraryImport) -> Response:
    return Response(serializers.LibraryImportSerializer(started).data, 202)


class Libraries(Records):
    """Spectral libraries. Files are read in the background: follow the import that a POST answers with."""

    serializer_class = serializers.LibrarySerializer
    filterset_class = by_ids(Library, name=CharFilter())
    selector = staticmethod(selectors.libraries_for)

    @extend_schema(request={"multipart/form-data": serializers.NewLibrary}, responses=STARTED)
    def create(self, request: Request) -> Response:
        return _started(imports.import_new_library(actor=self.user, **self.body(serializers.NewLibrary)))

    def partial_update(self, request: Request, pk: str) -> Response:
        changes = self.body(self.serializer_class, partial=True)
        return self.answer(libraries.update_library(actor=self.user, library=self.found(), **changes))

    @post({"multipart/form-data": serializers.LibraryUpload}, STARTED, url_path="import", url_name="import")
    def import_files(self, request: Request, pk: str) -> Response:
        """Make a new version with the entries of these files."""
        given = self.body(serializers.LibraryUpload)
        return _started(imports.start_import(actor=self.user, library=self.found(), **given))


class LibraryImports(Records):
    """`problems` names each bad record with its line."""

    serializer_class = serializers.LibraryImportSerializer
    filterset_class = by_ids(LibraryImport, "library")

    @staticmethod
    def selector(user: User) -> QuerySet:
        return LibraryImport.objects.visible_to(user).select_related("job").prefetch_related("files")


class LibraryVersions(Records):
    """A version never changes."""

    serializer_class = serializers.LibraryVersionSerializer
    filterset_class = by_ids(LibraryVersion, "library")

    @extend_schema(responses={(200, "text/plain"): str}, parameters=[OpenApiParameter("as", enum=list(FORMATS))])
    @action(detail=True)
    def export(self, request: Request, pk: str) -> HttpResponseBase:
        form = request.query_params.get("as", "msp")
        return text_download(*libraries.export_version(actor=self.user, version=self.found(), form=form))

    @post(serializers.LibrarySearch, serializers.LibraryMatch(many=True), pagination_class=None, filterset_class=None)
    def search(self, request: Request, pk: str) -> Response:
        """The entries that are most like one spectrum, best first. Nothing is stored."""
        given = self.body(serializers.LibrarySearch)
        found = selectors.search(self.found(), serializers.spectrum_of(given), given["top"])
        hits = [asdict(match) | {"entry": row.pk, "name": row.name, "inchikey": row.inchikey} for row, match in found]
        return Response(serializers.LibraryMatch(hits, many=True).data)

    @post(serializers.IsomerQuestion, serializers.IsomerAnswer)
    def compare(self, request: Request, pk: str) -> Response:
        """Compare replicate spectra with candidate isomers, by all eleven scores. Nothing is stored."""
        version, given = self.found(), self.body(serializers.IsomerQuestion)
        spectra = [serializers.spectrum_of(spectrum) for spectrum in given.get("spectra", ())]
        if not spectra:
            found = injections(self.user, given["sample"], given["rt_s"], given.get("ion"))
            spectra = [injection.peak.spectrum for injection in found if injection.peak]
        if not spectra:
            raise ValidationError("No GC-MS run of this sample has a usable peak there.")
        chosen = list(dict.fromkeys(given.get("entries", ())))
        if version.entries.filter(pk__in=[entry.pk for entry in chosen]).count() < len(chosen):
            raise ValidationError({"entries": "Not all of these are in this version."})
        outcome = isomers.compare(spectra, chosen or isomers.likely_candidates(version, spectra)[1])
        return Response(serializers.IsomerAnswer(outcome).data)


class VersionedEntryFilter(EntryFilter):
    library = IdFilter()
    version = IdFilter(method="in_version")

    def in_version(self, rows: QuerySet, name: str, pk: int) -> QuerySet:
        version = LibraryVersion.objects.filter(pk=pk).first()
        return rows.filter(pk__in=version.entries.values("pk")) if version else rows.none()


class LibraryEntries(Records):
    """The rows of every version; `?version=` gives those of one. A change answers with the row that supersedes it."""

    serializer_class = serializers.LibraryEntrySerializer
    filterset_class = VersionedEntryFilter

    def get_queryset(self) -> QuerySet:
        rows = selectors.with_classes(super().get_queryset())
        return selectors.without_spectra(rows) if self.action == "list" else rows

    def get_serializer_class(self) -> Any:
        return self.serializer_class if self.action == "list" else serializers.LibraryEntryWithSpectra

    @extend_schema(request=serializers.RunSpectrum)
    def create(self, request: Request) -> Response:
        """Add the spectrum of a run's peak: as a replicate of the entry of that name, or else as a new entry."""
        return self.answer(entries.add_from_run(actor=self.user, **self.body(serializers.RunSpectrum)), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        changes = self.body(self.serializer_class, partial=True)
        return self.answer(entries.change_entry(actor=self.user, entry=self.found(), **changes))

    @post({"multipart/form-data": serializers.SpectraFiles})
    def replicates(self, request: Request, pk: str) -> Response:
        """Add every spectrum in the files as a replicate."""
        given = self.body(serializers.SpectraFiles)
        return self.answer(entries.add_replicates(actor=self.user, entry=self.found(), **given))

    @post(Reason)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take the entry out of the library's next version."""
        return self.answer(entries.withdraw_entry(actor=self.user, entry=self.found(), **self.body(Reason)))


class CompoundClasses(Records):
    """The laboratory's class and legal schedule for each name. They hold for every library, list and result."""

    serializer_class = serializers.ClassificationSerializer
    filterset_class = ClassFilter
    selector = staticmethod(selectors.classifications)

    def create(self, request: Request) -> Response:
        return self.answer(classes.class_compound(actor=self.user, **self.body(self.serializer_class)), 201)

    @post({"multipart/form-data": TableUpload}, serializers.ClassingSerializer, detail=False)
    def table(self, request: Request) -> Response:
        """The columns are name and class, and optionally schedule, cas and inchikey."""
        classing = classes.class_from_table(actor=self.user, **self.body(TableUpload))
        return Response(serializers.ClassingSerializer(classing).data)

    @extend_schema(responses=CSV)
    @action(detail=False)
    def export(self, request: Request) -> HttpResponseBase:
        return csv_download("compound classes.csv", classes.export_classes(actor=self.user))


ROUTES: dict[str, type[Route]] = {
    "compound-classes": CompoundClasses,
    "libraries": Libraries,
    "library-imports": LibraryImports,
    "library-versions": LibraryVersions,
    "library-entries": LibraryEntries,
}
