"""Every page, admin page and API route, as every role and as nobody. `tests/routes` must know each of them."""

import pkgutil
import re
from importlib import import_module

import pytest
from django.apps import apps
from django.contrib import admin
from django.core.management import call_command
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from casework.models import AuditEvent, Case
from casework.trail.chain import UNEXPLAINED
from casework.trail.verification import verify
from testbed.lab import Lab
from testbed.samples import NAMES, A, B, table
from tests import erasing, routes
from tests.routes import ADMINS, ANALYSTS, EVERYONE, MARKUP, NOBODY, OFFICERS, SECRET

pytestmark = pytest.mark.django_db
TOPICS = [import_module(f"tests.routes.{topic.name}") for topic in pkgutil.iter_modules(routes.__path__)]
RECORDS = {part: model for topic in TOPICS for part, model in topic.RECORDS.items()}
WRITERS = {name: who for topic in TOPICS for who, names in topic.ROUTES.items() for name in names}
ADMIN_WRITERS = {"case": OFFICERS, "seizure": OFFICERS, "sample": OFFICERS, "user": ADMINS}
ADMIN_WRITERS |= {"method": ANALYSTS, "library": ANALYSTS}
PUBLIC = {"healthz", "script-words", "sign-in", "to-provider", "provider-answer", "api:schema", "api:docs"}
OUR_PACKAGES = ("casework", "profiling", "screening", "intelligence", "samebatch")
OUR_MODELS = [model for model in apps.get_models() if model.__module__.startswith(OUR_PACKAGES)]
READING = ("exported", "downloaded", "viewed", "searched")


def named_routes(patterns=None, namespace=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if not isinstance(pattern, URLResolver):
            yield namespace + pattern.name, list(pattern.pattern.regex.groupindex)
        elif pattern.namespace != "admin":
            yield from named_routes(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace)


def some_ids(model):
    """The first is mostly of the restricted case, and the last of an ordinary one."""
    ids = list(model.objects.order_by("id").values_list("id", flat=True))
    return ids[:2] + ids[2:][-1:]


def all_routes():
    """Each route's name, who may write through it, and some addresses of it."""
    for name, arguments in named_routes():
        addresses = [] if arguments else [reverse(name)]
        if arguments:
            part = re.match(r"/(?:api/v1/)?([\w-]+)", reverse(name, kwargs=dict.fromkeys(arguments, 1)))[1]
            ids = some_ids(apps.get_model(RECORDS.get(name) or RECORDS[part]))
            for pk in ids:
                given = {"other": ids[0], "other_pk": ids[0], "pk": pk}
                addresses.append(reverse(name, kwargs={argument: given.get(argument, 0) for argument in arguments}))
        yield name, WRITERS[name], addresses
    for address in ("/admin/", f"/search/?q={SECRET[1:]}", "/profiles/?search=", "/audit/?format=csv"):
        yield address, NOBODY, [address]
    for model in OUR_MODELS:
        listed = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        who = ADMIN_WRITERS.get(model._meta.model_name, NOBODY)
        yield listed, NOBODY, [listed]
        yield f"{listed}change", who, [f"{listed}{pk}/change/" for pk in some_ids(model)]
        yield f"{listed}delete", NOBODY, [f"{listed}{pk}/delete/" for pk in some_ids(model)[-1:]]


def read(client, address):
    answer = client.get(address)
    assert answer.status_code < 500, address
    content = b"".join(answer.streaming_content) if answer.streaming else answer.content
    return answer, content.decode(errors="replace")


@pytest.fixture(scope="module")
def full_lab(django_db_setup, django_db_blocker):
    """A restricted case, the analyst's, with a link to an ordinary one whose every text is markup. It is committed."""
    with django_db_blocker.unblock():
        try:
            lab = Lab()
            secret = lab.sample(SECRET, actor=lab.analyst, restricted=True, place=SECRET)
            lab.upload(secret, A, sequence=SECRET)
            lab.ordinary = lab.analysed(MARKUP, A, place=MARKUP, suspected_drug=MARKUP)
            lab.upload(None, B, role="control", material="", sequence=MARKUP)
            rows = [[f"{SECRET} 2", secret.case, *A], ["Imported", "Open", *A]]
            lab.imported(table(rows, ["sample", "case", *NAMES]))
            lab.upload(secret, b"not a run")
            for topic in TOPICS:
                topic.populate(lab, secret, lab.ordinary)
            lab.work()
            lab.api(lab.officer)
            lab.routes = list(all_routes())
            yield lab
        finally:
            call_command("flush", interactive=False, reset_sequences=False)


def test_every_route_is_known_and_the_admin_covers_every_model():
    assert {name for name, _ in named_routes()} == set(WRITERS)
    assert {model for model in apps.get_models() if admin.site.is_registered(model)} == set(OUR_MODELS)


def test_every_write_so_far_came_with_its_event_and_the_trail_holds(full_lab):
    assert list(AuditEvent.objects.filter(action=UNEXPLAINED).values_list("object_name", flat=True)) == []
    assert verify().faults == []


def test_nobody_gets_anything_without_signing_in(full_lab):
    client = Client()
    for name, _, addresses in full_lab.routes:
        for address in addresses[-1:] if name not in PUBLIC else ():
            for answer in (client.get(address), client.post(address)):
                assert answer.status_code in (401, 405) or "/sign-in/" in answer.url or "/admin/login/" in answer.url


@pytest.mark.parametrize("role", [*sorted(EVERYONE), None])
def test_each_role_sees_and_changes_only_what_it_may(full_lab, role):
    """None is in the restricted case's team. The analyst and the auditor, who see most, open every address."""
    client = full_lab.client(full_lab.user("walker", *filter(None, [role])))
    shown, opened = set(), set()
    guarded = [route for route in full_lab.routes if route[0] not in PUBLIC]
    for name, _, addresses in guarded:
        for address in addresses if role in ("analyst", "auditor") else addresses[:1]:
            answer, text = read(client, address)
            assert MARKUP not in text or not answer["Content-Type"].startswith("text/html"), address
            assert role or "onerror" not in text, address
            shown |= {address} if SECRET in text else set()
            opened |= {name} if answer.status_code != 404 else set()
    if role == "auditor":
        assert shown >= {"/cases/", "/samples/", "/audit/", "/network/", "/api/v1/samples/", "/admin/casework/sample/"}
        # The draft has no reference run, notices and alerts are their recipient's, and not every job is a verification.
        unopened = {"reference-plot", "api:alerts-detail", "api:notices-detail", "api:verifications-detail"}
        assert {name for name, _, addresses in guarded if addresses} - opened <= unopened
    else:
        assert shown == set()

    sample = full_lab.ordinary
    body = dict.fromkeys(("reference", "title", "name", "reason", "comment", "username"), "Text")
    body |= {"case": sample.case.pk, "seizure": sample.seizure_id, "sample": sample.pk, "seized_on": "2024-01-01"}
    body |= {
        "verdict": "rejected",
        "change": "absent",
        "kind": "received",
        "password": "a long password",
        "post": "yes",
    }
    last_event = AuditEvent.objects.first().pk
    for name, who, addresses in guarded:
        # A route that changes nothing for anybody is tried by the role that can do most.
        forbidden = role not in who and who != EVERYONE and (who or role == "analyst")
        for address in addresses[-2 if who else -1 :] if forbidden else ():
            assert client.post(address, body).status_code < 500, address
            if name.startswith("api:") and name.endswith(("detail", "settings")):
                assert client.patch(address, body, "application/json").status_code < 500, address
    written = AuditEvent.objects.filter(pk__gt=last_event).values_list("action", flat=True)
    assert [action for action in written if not action.endswith(READING)] == []


def test_an_erasure_leaves_nothing_of_a_case_in_any_table_or_file_and_all_of_the_others(full_lab, settings, tmp_path):
    """A new table is covered as soon as its topic's `populate` gives it rows."""
    erasing.own_evidence(settings, tmp_path)
    secret, admins = Case.objects.get(reference=f"Case of {SECRET}"), erasing.admins(full_lab)
    shared_table = secret.seizures.get(reference=f"{SECRET} 2").samples.get().profiles.get().file_sha256
    before, found = erasing.rows_by_case(), erasing.traces(SECRET)
    assert len(found) > 30

    assert erasing.erase(secret, admins).outcome["files_kept"] >= 1
    assert erasing.traces(SECRET) == [f"file {shared_table}"]
    assert erasing.rows_by_case() == {row: cases for row, cases in before.items() if secret.pk not in cases}
    assert verify().faults == []
    auditor = full_lab.client(full_lab.user("afterwards", "auditor"))
    for name, _, addresses in full_lab.routes:
        # Those that speak of two cases at once.
        if re.search("^(screening|hit|batch|report|request|query|import|sequence|amount|erasure)s?$", name):
            for address in addresses[-1:]:
                read(auditor, address)
    assert not AuditEvent.objects.filter(action=UNEXPLAINED).exists()
