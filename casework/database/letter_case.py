"""References are unique in any letter case, and it is the database's locale that says which letters have cases."""

from django.core.exceptions import ImproperlyConfigured
from django.utils.translation import gettext as _

from casework.database.queries import query

REMEDY = "Create the database with ENCODING 'UTF8' LOCALE 'C.UTF-8' TEMPLATE template0."


def unfit_locale() -> str | None:
    """What is wrong with the locale, if anything: C knows only ASCII's cases, and Turkish parts i from I."""
    listing = "SELECT upper('äжi') = 'ÄЖI', datctype FROM pg_database WHERE datname = current_database()"
    ((fit, locale),) = query(listing)
    if fit:
        return None
    return (
        _(
            "The database's locale (%s) does not know the cases of all letters, so it can take Ä-1 and ä-1, or I-1 and "
            "i-1, for two references."
        )
        % locale
    )


def require_fit_locale() -> None:
    if fault := unfit_locale():
        raise ImproperlyConfigured(f"{fault} {REMEDY}")
