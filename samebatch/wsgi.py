import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

from samebatch.loading import loading

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "samebatch.settings")
with loading():
    application = get_wsgi_application()
    # Imported before gunicorn forks, so that a process that replaces a dead one is ready at once.
    import_module("samebatch.urls")
