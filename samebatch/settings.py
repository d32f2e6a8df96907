"""Django's settings. What a laboratory may change comes from the environment: docs/admins/settings.md."""

import os
from datetime import timedelta
from importlib.resources import files
from pathlib import Path

import django_stubs_ext
from csp.constants import NONE, SELF, UNSAFE_INLINE

from samebatch import environment, single_sign_on
from samebatch.embedded.server import EmbeddedServer
from samebatch.home import create_home, locate_home, retired_keys, secret_key, signing_key

django_stubs_ext.monkeypatch()

BASE_DIR = Path(__file__).resolve().parent.parent
SAMEBATCH_HOME = create_home(locate_home())
LEGACY_ENCODING = environment.legacy_encoding()

SECRET_KEY = secret_key(SAMEBATCH_HOME)
SIGNING_KEY = signing_key(SAMEBATCH_HOME)
RETIRED_KEYS = retired_keys(SAMEBATCH_HOME)
TRAIL_HEAD = SAMEBATCH_HOME / "keys" / "trail-head.json"
VERIFY_DAYS = environment.whole_number("SAMEBATCH_VERIFY_DAYS", 7, least=0)
DEBUG = os.environ.get("SAMEBATCH_DEBUG") == "1"
ALLOWED_HOSTS = environment.allowed_hosts()
SITE_URL = environment.site_url()
CSRF_TRUSTED_ORIGINS = [SITE_URL] if SITE_URL else []
# gunicorn believes the X-Forwarded-Proto of a proxy on loopback, and nothing else can reach it.
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SITE_URL.startswith("https:")
SECURE_HSTS_SECONDS = 180 * 86400 if SESSION_COOKIE_SECURE else 0

_email = environment.email()
SEND_EMAIL = "EMAIL_HOST" in _email
globals().update(_email)

INSTALLED_APPS = [
    "casework",
    "profiling",
    "screening.libraries",
    "screening.gcms",
    "screening.amounts",
    "screening.suspects",
    "screening.features",
    "screening.electropherograms",
    "intelligence",
    "samebatch.operations",
    "casework.apps.GatedAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "bootstrap",
    "django_filters",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django_q",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "pgtrigger",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "samebatch.operations.faults.ClearErrors",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "samebatch.operations.limits.RequestLimits",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "casework.middleware.SessionLifetime",
    "casework.middleware.ReadingLog",
    "casework.middleware.Forms",
]
ROOT_URLCONF = "samebatch.urls"
WSGI_APPLICATION = "samebatch.wsgi.application"

_sources = ["django.template.loaders.filesystem.Loader", "django.template.loaders.app_directories.Loader"]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "OPTIONS": {
            # While debugging, Django's own drawing can say on which line of a template a fault lies.
            "loaders": _sources if DEBUG else [("samebatch.templating.Loader", _sources)],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "casework.templatetags.pages",
                "profiling.templatetags.links",
                "django.contrib.humanize.templatetags.humanize",
                "django.templatetags.i18n",
            ],
        },
    }
]
FORM_RENDERER = "casework.forms.rendering.BootstrapRenderer"

DATABASES = {
    "default": (environment.outside_database() or EmbeddedServer(SAMEBATCH_HOME).django_settings())
    | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "casework.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "dashboard"
LOGOUT_REDIRECT_URL = "sign-in"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
# An account is locked by its name alone: behind a proxy, everyone comes from one address.
AXES_LOCKOUT_PARAMETERS = ["username"]
AXES_USERNAME_CALLABLE = "casework.services.sign_in.name_for_lockout"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = True
AXES_ENABLE_ADMIN = False
AXES_DISABLE_ACCESS_LOG = True
# The sign-in form shows the lockout itself, so axes's middleware is not needed.
SILENCED_SYSTEM_CHECKS = ["axes.W002", "axes.W006"]
SINGLE_SIGN_ON = single_sign_on.provider()
OTP_TOTP_ISSUER = "Samebatch"
SESSION_ENGINE = "casework.database.web_sessions"
SESSION_COOKIE_AGE = 60 * environment.whole_number("SAMEBATCH_IDLE_MINUTES", 60)
SESSION_LIFETIME_S = 3600 * environment.whole_number("SAMEBATCH_SESSION_HOURS", 12)

# Plotly styles its drawings inline.
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "style-src": [SELF, UNSAFE_INLINE],
        "img-src": [SELF, "data:", "blob:"],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

LOCALE_PATHS = [SAMEBATCH_HOME / "locale"]
LANGUAGE_CODE = environment.language(LOCALE_PATHS[0])
LANGUAGES = list({LANGUAGE_CODE: LANGUAGE_CODE, "en-gb": "British English"}.items())
TIME_ZONE = environment.time_zone()

STATIC_URL = "/static/"
STATICFILES_DIRS = [BASE_DIR / "samebatch" / "static", ("plotly", str(files("plotly") / "package_data"))]
WHITENOISE_USE_FINDERS = True
STORAGES = {
    "default": environment.evidence_storage(SAMEBATCH_HOME),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
EVIDENCE_CACHE = SAMEBATCH_HOME / "cache"
FILE_UPLOAD_TEMP_DIR = SAMEBATCH_HOME / "spool"
REQUESTS_PER_MINUTE = environment.whole_number("SAMEBATCH_REQUESTS_PER_MINUTE", 12_000)
WEB_PROCESSES = environment.whole_number("SAMEBATCH_WEB_PROCESSES", 2)
# A method's form has about ten fields for each target compound.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

# django-q2 only carries job ids. Attempts, failures and recovery belong to casework.services.jobs, so here
# no delivery is repeated, and as few as possible are prefetched.
Q_CLUSTER = {
    "name": "samebatch",
    "orm": "default",
    "broker_class": "casework.background.broker.FirstInFirstOut",
    "workers": environment.whole_number("SAMEBATCH_WORKERS", 2),
    "timeout": 3600,
    "retry": 3 * 3600,
    "queue_limit": 1,
    "poll": 0.1,
    "save_limit": -1,
    "recycle": 100_000,
    "scheduler": False,
    "log_level": "WARNING",
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "api.authentication.HashedTokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "api.paging.Paging",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "samebatch.operations.faults.answer_error",
    "DEFAULT_THROTTLE_CLASSES": ["api.throttling.AccountRate"],
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Samebatch API",
    "DESCRIPTION": "Send `Authorization: Token ...`. Times are seconds; areas are counts × seconds.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    # Choices stay with their fields: many share a name, such as `verdict`, and not their values.
    "POSTPROCESSING_HOOKS": [],
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}, "axes": {"level": "ERROR"}},
}
