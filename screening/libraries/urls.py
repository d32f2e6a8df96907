from django.urls import path

from screening.libraries.views import classes, entries, isomers, libraries

urlpatterns = [
    path("libraries/", libraries.library_list, name="libraries"),
    path("libraries/new/", libraries.new_library, name="new-library"),
    path("libraries/<int:pk>/", libraries.library_page, name="library"),
    path("libraries/<int:pk>/edit/", libraries.edit_library, name="edit-library"),
    path("libraries/<int:pk>/import/", libraries.import_more, name="import-into-library"),
    path("libraries/<int:pk>/versions/", libraries.version_list, name="library-versions"),
    path("compound-classes/", classes.class_list, name="compound-classes"),
    path("compound-classes/new/", classes.class_compound, name="class-compound"),
    path("compound-classes/table/", classes.class_table, name="class-table"),
    path("compound-classes/export/", classes.export_classes, name="export-classes"),
    path("library-imports/<int:pk>/", libraries.import_page, name="library-import"),
    path("library-versions/<int:pk>/", libraries.version_page, name="library-version"),
    path("library-versions/<int:pk>/export/", libraries.export, name="export-library"),
    path("library-entries/<int:pk>/", entries.entry_page, name="library-entry"),
    path("library-entries/<int:pk>/edit/", entries.edit_entry, name="edit-library-entry"),
    path("library-entries/<int:pk>/withdraw/", entries.withdraw_entry, name="withdraw-library-entry"),
    path("library-entries/<int:pk>/replicates/", entries.add_replicates, name="add-library-replicates"),
    path("runs/<int:pk>/add-spectrum/", entries.add_spectrum, name="add-library-spectrum"),
    path("samples/<int:pk>/isomers/", isomers.compare_isomers, name="compare-isomers"),
]
