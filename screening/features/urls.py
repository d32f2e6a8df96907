from django.urls import path

from screening.features import views

urlpatterns = [
    path("feature-maps/<int:pk>/", views.map_page, name="feature-map"),
    path("feature-maps/<int:pk>/points/", views.point_map, name="point-map"),
    path("feature-maps/<int:pk>/features.csv", views.export, name="export-features"),
    path("feature-maps/<int:pk>/features/<int:place>/", views.feature_page, name="feature"),
    path("feature-maps/<int:pk>/features/<int:place>/trace/", views.trace_plot, name="feature-trace"),
]
