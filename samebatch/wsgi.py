import os
from importlib import import_module
from typing import Any

from django.core.wsgi import get_wsgi_application

from samebatch.loading import loading, with_room

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "samebatch.settings")
with loading():
    _handler = get_wsgi_application()
    # Imported before gunicorn forks, so that a process that replaces a dead one is ready at once.
    import_module("samebatch.urls")


def application(environ: dict[str, Any], start_response: Any) -> Any:
    return with_room(lambda: _handler(environ, start_response))
