from django.utils import timezone

from samebatch.operations.models import Incident, Service
from samebatch.operations.presence import Presence
from tests.routes import MARKUP, NOBODY

RECORDS = {}
ROUTES = {NOBODY: ["operations"]}


def populate(lab, secret, ordinary):
    Presence(Service.Role.WEB)
    Service.objects.update(host=MARKUP)
    Incident.objects.create(at=timezone.now(), host=MARKUP, text=MARKUP)
