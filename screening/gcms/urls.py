from django.urls import path

from screening.gcms.views import hits, screenings, sequences, tours

urlpatterns = [
    path("runs/<int:pk>/screen/", screenings.new_screening, name="new-screening"),
    path("screenings/<int:pk>/", screenings.screening_page, name="screening"),
    path("screenings/<int:pk>/chromatogram/", screenings.chromatogram, name="screening-chromatogram"),
    path("screenings/<int:pk>/comparison/", screenings.comparison_page, name="screening-comparison"),
    path("screenings/<int:pk>/correlation/", screenings.correlation_image, name="screening-correlation"),
    path("hits/", hits.hit_list, name="hits"),
    path("hits/<int:pk>/", hits.hit_page, name="hit"),
    path("hits/<int:pk>/traces/", hits.hit_traces, name="hit-traces"),
    path("sequences/<int:pk>/screen/", tours.new_tour, name="new-tour"),
    path("sequences/<int:pk>/screen-again/", sequences.again, name="screen-sequence-again"),
    path("screenings/again/", sequences.again, name="screen-again"),
    path("tours/", tours.tour_list, name="tours"),
    path("tours/<int:pk>/", tours.tour_page, name="tour"),
]
