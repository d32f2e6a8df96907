"""Cases, seizures, samples, runs, jobs, access and the audit trail.

From the top floor down. Each imports only from the floors under it, as pyproject.toml tells import-linter.

    apps                                          starts the app
    plugin, urls, admin, middleware, management   where Django and the registry are told of it
    views, tasks, erasing                         pages, the work behind an upload, and the work of an erasure
    filters                                       search and filters, for pages and the API
    forms                                         check what was typed
    services                                      all writes, each with its permission and its audit event
    reporting                                     what a report says, its PDF and its bundle
    selectors, templatetags                       all reads, behind the access gate; how values are shown
    trail, background                             the hash chain and its checks; what carries jobs
    registry, files                               where the apps above plug in; evidence under its hash
    drawing, migrations                           figures, as data; the tables' history
    models                                        records, the access gate, and the triggers that guard them
    database, moved                               PostgreSQL beyond the ORM; the old names of modules
"""

from casework.moved import MOVED
from chemometrics.moved import old_names

old_names.keep(__name__, MOVED)
