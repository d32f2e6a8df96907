from casework.views.admin_site import show
from samebatch.operations.models import Incident, Service

show(Service, "role", "host", "release", "seen_at", exclude=("secret_key",))
show(Incident, "at", "host", "text")
