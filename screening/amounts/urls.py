from django.urls import path

from screening.amounts.views import amounts, curves

urlpatterns = [
    path("sequences/<int:pk>/standards/", curves.standards_page, name="sequence-standards"),
    path("standards/<int:pk>/exclude/", curves.exclude_standard, name="exclude-standard"),
    path("curves/<int:pk>/", curves.curve_page, name="curve"),
    path("runs/<int:pk>/weighing/", amounts.weighing_page, name="weighing"),
    path("amounts/<int:pk>/", amounts.amount_page, name="amount"),
]
