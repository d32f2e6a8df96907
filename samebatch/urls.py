from django.contrib import admin
from django.urls import include, path

from samebatch.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("", include("casework.urls")),
    path("", include("intelligence.urls")),
    path("", include("profiling.urls")),
    path("", include("screening.libraries.urls")),
    path("", include("screening.gcms.urls")),
    path("", include("screening.amounts.urls")),
    path("", include("screening.suspects.urls")),
    path("", include("screening.features.urls")),
    path("", include("screening.electropherograms.urls")),
    path("", include("samebatch.operations.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", include("api.urls")),
]
