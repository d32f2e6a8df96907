"""The addresses at which the laboratory's records are shown."""

import re

from django.apps import apps
from django.contrib import admin
from django.urls import reverse

from tests.releases.making.laboratory import TOPICS
from tests.test_every_route import named_routes

RECORDS = {part: model for topic in TOPICS for part, model in topic.RECORDS.items()}
ONE_BY_ONE = ("sample", "report", "api:reports-pdf")


def addresses():
    """Lists of addresses, of which the first that opens is enough. A route has one list, or one for each row."""
    for name, arguments in named_routes():
        if not arguments:
            yield [reverse(name)]
            continue
        part = re.match(r"/(?:api/v1/)?([\w-]+)", reverse(name, kwargs=dict.fromkeys(arguments, 1)))[1]
        ids = _ids(apps.get_model(RECORDS[part]))
        given = dict.fromkeys(("other", "other_pk"), ids[1 % len(ids)])
        found = [reverse(name, kwargs={key: (given | {"pk": pk}).get(key, 0) for key in arguments}) for pk in ids]
        yield from ([address] for address in found) if name in ONE_BY_ONE else [found[:4] + found[4:][-1:]]
    for model in filter(admin.site.is_registered, apps.get_models()):
        yield [f"/admin/{model._meta.app_label}/{model._meta.model_name}/{_ids(model)[0]}/change/"]


def _ids(model):
    return list(model.objects.order_by("id").values_list("id", flat=True))
