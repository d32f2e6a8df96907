"""Every page, admin page and API route is walked, so that a new one is covered without being listed."""

import pkgutil
import re
from importlib import import_module

import pytest
from django.apps import apps
from django.contrib import admin
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse

from casework.models import AuditEvent
from profiling.services.decisions import decide_link
from profiling.services.methods import start_draft
from profiling.services.queries import start_query
from profiling.services.review import review_profile
from tests import routes
from tests.lab import upload
from tests.routes import MARKUP, SECRET
from tests.samples import NAMES, A, B, table

TOPICS = [import_module(f"tests.routes.{topic.name}") for topic in pkgutil.iter_modules(routes.__path__)]
PUBLIC = {"/healthz", "/sign-in/", "/api/v1/schema/", "/api/v1/docs/"}
OUR_MODELS = [
    model for model in apps.get_models() if model.__module__.startswith(("casework", "profiling", "screening"))
]
# The record that an address's id belongs to, by the first part of the address.
RECORDS = {
    "cases": "casework.Case",
    "seizures": "casework.Seizure",
    "samples": "casework.Sample",
    "runs": "casework.Run",
    "sequences": "casework.Sequence",
    "jobs": "casework.Job",
    "audit": "casework.AuditEvent",
    "users": "casework.User",
    "account": "casework.ApiToken",
    "methods": "profiling.Method",
    "versions": "profiling.MethodVersion",
    "validations": "profiling.Validation",
    "calibrations": "profiling.Calibration",
    "scorings": "profiling.Scoring",
    "profiles": "profiling.Profile",
    "reviews": "profiling.Review",
    "imports": "profiling.ProfileImport",
    "scores": "profiling.LinkScore",
    "searches": "profiling.Search",
    "decisions": "profiling.LinkDecision",
    "notices": "profiling.Notice",
    "queries": "profiling.Query",
} | {part: model for topic in TOPICS for part, model in topic.RECORDS.items()}


def named_routes(patterns=None, namespace=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if not isinstance(pattern, URLResolver):
            yield namespace + pattern.name, list(pattern.pattern.regex.groupindex)
        elif pattern.namespace != "admin":
            yield from named_routes(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace)


def some_ids(model):
    ids = list(model.objects.order_by("id").values_list("id", flat=True))
    return ids[:2] + ids[2:][-1:]


def addresses():
    for name, arguments in named_routes():
        if not arguments:
            yield reverse(name)
            continue
        part = re.match(r"/(?:api/v1/)?([\w-]+)", reverse(name, kwargs=dict.fromkeys(arguments, 1)))[1]
        ids = some_ids(apps.get_model(RECORDS[part]))
        for pk in ids:
            others = {"place": 0, "other": ids[0], "other_pk": ids[0], "pk": pk}
            yield reverse(name, kwargs={argument: others.get(argument, 0) for argument in arguments})
    yield from ("/admin/", f"/search/?q={SECRET[1:]}", "/profiles/?search=")
    for model in OUR_MODELS:
        listed = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        yield from (listed, *(f"{listed}{pk}/change/" for pk in some_ids(model)))


def read(client, address):
    answer = client.get(address)
    assert answer.status_code < 500, address
    content = b"".join(answer.streaming_content) if answer.streaming else answer.content
    return answer, content.decode(errors="replace")


@pytest.fixture
def full_lab(lab):
    """A restricted case, the analyst's, with a link to an ordinary one whose every text is markup."""
    secret = lab.sample(SECRET, actor=lab.analyst, restricted=True, place=SECRET)
    lab.upload(secret, A, sequence=SECRET)
    ordinary = lab.analysed(MARKUP, A, place=MARKUP, suspected_drug=MARKUP)
    lab.upload(None, B, role="control", material="", sequence=MARKUP)
    lab.imported(table([[f"{SECRET} 2", secret.case, *A], ["Imported", "Open", *A]], ["sample", "case", *NAMES]))
    review_profile(actor=lab.analyst, profile=secret.profiles.get(), verdict="accepted", reason=SECRET)
    decide_link(actor=lab.analyst, sample=secret, other=ordinary, verdict="confirmed", reason=SECRET)
    start_query(actor=lab.officer, method=lab.method, file=upload(table([A], NAMES)))
    start_draft(actor=lab.analyst, method=lab.method)
    lab.upload(secret, b"not a run")
    for topic in TOPICS:
        topic.populate(lab, secret, ordinary)
    lab.api(lab.officer)
    return lab


def test_the_admin_covers_every_model_and_not_the_queue():
    assert {model for model in apps.get_models() if admin.site.is_registered(model)} == set(OUR_MODELS)


def test_nobody_gets_anything_without_signing_in(full_lab):
    for address in set(addresses()) - PUBLIC:
        assert Client().get(address).status_code in (302, 401, 405), address


@pytest.mark.parametrize("roles", [["officer"], ["analyst", "reviewer", "admin"], []])
def test_nothing_of_a_restricted_case_reaches_an_outsider(full_lab, roles):
    client = full_lab.client(full_lab.officer if roles == ["officer"] else full_lab.user("outsider", *roles))
    for address in addresses():
        _, text = read(client, address)
        assert SECRET not in text, address
        assert roles or "onerror" not in text, address


def test_an_auditor_sees_everything_as_text_and_changes_nothing(full_lab):
    client = full_lab.client(full_lab.user("auditor", "auditor"))
    seen = set()
    for address in addresses():
        answer, text = read(client, address)
        if answer["Content-Type"].startswith("text/html"):
            assert MARKUP not in text, address
        if SECRET in text:
            seen.add(address)
    assert seen >= {"/cases/", "/samples/", "/audit/", "/network/", "/api/v1/samples/", "/admin/casework/sample/"}

    last_event = AuditEvent.objects.first().pk
    body = {"reference": "R", "title": "T", "name": "N", "reason": "Why", "verdict": "rejected", "change": "absent"}
    for address in set(addresses()) - {"/sign-out/", "/account/"}:
        assert client.post(address, body).status_code < 500, address
        assert client.patch(address, body, content_type="application/json").status_code < 500, address
    written = AuditEvent.objects.filter(pk__gt=last_event).values_list("action", flat=True)
    assert [action for action in written if not action.endswith(("exported", "downloaded"))] == []


def test_every_page_opens_for_an_analyst(full_lab):
    client = full_lab.client(full_lab.analyst)
    opened = {re.sub(r"\d+", "1", address) for address in addresses() if read(client, address)[0].status_code != 404}
    missed = {re.sub(r"\d+", "1", address) for address in addresses()} - opened
    # The officer's own token and query, and a plot of a reference run that the draft does not have.
    assert [address for address in missed if not re.search("token|quer|times|account", address)] == []


def test_queries_do_not_grow_with_the_rows(lab):
    def grow(start):
        lab.imported(table([[f"S{n}", f"Case {n}", *A] for n in range(start, start + 3)], ["sample", "case", *NAMES]))
        lab.analysed(f"Run {start}", A)

    def count():
        counts = {}
        for address in pages:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(address).status_code == 200, address
            counts[address] = len(queries)
        return counts

    sample, client = lab.analysed("First", A), lab.client(lab.officer)
    lists = ["cases", "seizures", "samples", "runs", "jobs", "audit", "notices", "batches", "network", "methods"]
    pages = ["/", "/map/", "/profiles/?search=", "/api/v1/profiles/", sample.get_absolute_url()]
    pages += [
        f"/api/v1/samples/{sample.pk}/links/",
        *(f"{root}{name}/" for root in ("/", "/api/v1/") for name in lists),
    ]
    grow(0)
    few = count()
    grow(10)
    assert count() == few
