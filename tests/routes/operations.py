from django.utils import timezone

from samebatch.operations.models import Incident
from tests.routes import MARKUP, NOBODY

RECORDS = {}
ROUTES = {NOBODY: ["operations"]}


def populate(lab, secret, ordinary):
    Incident.objects.create(at=timezone.now(), host=MARKUP, text=MARKUP)
