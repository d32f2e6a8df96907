from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

from api.views import (
    amounts,
    casework,
    custody,
    erasures,
    intelligence,
    libraries,
    links,
    methods,
    peaks,
    profiles,
    reports,
    samples,
    screenings,
    sequences,
    suspects,
)
from api.views.base import Route

app_name = "api"

router = DefaultRouter()
router.include_format_suffixes = False
ROUTES: dict[str, type[Route]] = {
    "samples": samples.Samples,
    "runs": casework.Runs,
    "sequences": sequences.Sequences,
    "jobs": casework.Jobs,
    "audit": casework.Audit,
    "users": casework.Users,
    "methods": methods.Methods,
    "versions": methods.Versions,
    "validations": methods.Validations,
    "calibrations": methods.Calibrations,
    "scorings": methods.Scorings,
    "reference-states": methods.ReferenceStates,
    "profiles": profiles.Profiles,
    "reviews": profiles.Reviews,
    "imports": profiles.Imports,
    "scores": links.Scores,
    "searches": links.Searches,
    "decisions": links.Decisions,
    "notices": links.Notices,
    "queries": links.Queries,
    "network": links.Network,
    **intelligence.ROUTES,
    **casework.ROUTES,
    **custody.ROUTES,
    **erasures.ROUTES,
    **reports.ROUTES,
    **libraries.ROUTES,
    **screenings.ROUTES,
    **suspects.ROUTES,
    **peaks.ROUTES,
    **amounts.ROUTES,
}
for prefix, routes in ROUTES.items():
    router.register(prefix, routes, basename=prefix)

urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    # The split view keeps its script out of the page, as the content security policy demands.
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    *router.urls,
]
