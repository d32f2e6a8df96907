from django.urls import path

from screening.electropherograms.views import kits, tables

urlpatterns = [
    path("kits/", kits.kit_list, name="kits"),
    path("kits/new/", kits.new_kit, name="new-kit"),
    path("kits/<int:pk>/", kits.kit_page, name="kit"),
    path("kits/<int:pk>/retire/", kits.retire_kit, name="retire-kit"),
    path("peak-tables/", tables.table_list, name="peak-tables"),
    path("peak-tables/<int:pk>/", tables.table_page, name="peak-table"),
    path("peak-tables/<int:pk>/name/", tables.name_alleles, name="name-alleles"),
    path("peak-tables/<int:pk>/standard/", tables.name_standard, name="name-standard"),
    path("peak-tables/<int:pk>/set-aside/", tables.set_aside, name="set-peaks-aside"),
    path("peak-tables/<int:pk>/dyes/<int:place>/", tables.dye_plot, name="dye-plot"),
    path("peak-tables/<int:pk>/peaks.csv", tables.export, name="export-peaks"),
]
