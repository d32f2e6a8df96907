from django.urls import path

from screening.suspects.views import lists, results

urlpatterns = [
    path("suspect-lists/", lists.all_lists, name="suspect-lists"),
    path("suspect-lists/new/", lists.new_list, name="new-suspect-list"),
    path("suspect-lists/<int:pk>/", lists.list_page, name="suspect-list"),
    path("suspect-lists/<int:pk>/import/", lists.import_version, name="import-suspect-version"),
    path("suspect-lists/<int:pk>/learn/", lists.learn, name="learn-suspects"),
    path("suspect-lists/<int:pk>/retire/", lists.retire, name="retire-suspect-list"),
    path("suspect-versions/<int:pk>/", lists.version_page, name="suspect-version"),
    path("suspect-versions/<int:pk>/suspects.csv", lists.export_version, name="export-suspect-version"),
    path("suspect-proposals/<int:pk>/", lists.proposal_page, name="suspect-proposal"),
    path("interferents/", lists.interferents, name="interferents"),
    path("suspect-screenings/new/", results.start, name="screen-for-suspects"),
    path("suspect-screenings/<int:pk>/", results.screening_page, name="suspect-screening"),
    path("suspect-screenings/<int:pk>/results.csv", results.export, name="export-suspect-screening"),
    path("suspect-results/<int:pk>/", results.result_page, name="suspect-result"),
]
