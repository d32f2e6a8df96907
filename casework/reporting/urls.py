from django.urls import path

from casework.views import negatives, signatories

urlpatterns = [
    path("samples/<int:pk>/negative/", negatives.conclude, name="conclude-negative"),
    path("negative-results/<int:pk>/withdraw/", negatives.withdraw, name="withdraw-negative"),
    path("signatories/", signatories.signatory_list, name="signatories"),
    path("signatories/<int:pk>/", signatories.edit_signatory, name="edit-signatory"),
]
