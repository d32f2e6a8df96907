from django.contrib import admin
from django.urls import include, path

from samebatch.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("", include("casework.urls")),
    path("", include("profiling.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", include("api.urls")),
]
