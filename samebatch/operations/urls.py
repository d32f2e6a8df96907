from django.urls import path

from samebatch.operations import views

urlpatterns = [path("operations/", views.operations, name="operations")]
