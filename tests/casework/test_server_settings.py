"""Whatever the server, the database, the role or the environment set, seals and references mean the same."""

import threading
from urllib.parse import quote

import pytest
from django.db import connection

from casework.database import session
from casework.database.queries import query, quoted
from casework.models import AuditEvent, Seizure
from casework.trail import chain, first_spelling, layouts, sealing
from casework.trail.upgrading import upgrade
from casework.trail.verification import verify
from profiling.models import Profile
from testbed.homes import new_home
from testbed.running import command
from testbed.samples import A
from tests.court import as_superuser

AWKWARD = {
    "extra_float_digits": "-3",
    "bytea_output": "escape",
    "DateStyle": "German",
    "IntervalStyle": "iso_8601",
    "TimeZone": "Asia/Kathmandu",
    "client_encoding": "LATIN1",
    "search_path": "decoy,pg_catalog",
    "standard_conforming_strings": "off",
    "array_nulls": "off",
    "default_transaction_read_only": "on",
    "default_transaction_isolation": "serializable",
    "session_replication_role": "replica",
    session.PENDING: "s999999",
}
PLACE = "Ærø \\n 漢字"


@pytest.fixture
def awkward(monkeypatch):
    def turn_on(way):
        query("CREATE SCHEMA decoy; CREATE TABLE decoy.casework_seizure (id int)")
        if way == "environment":
            options = connection.settings_dict["OPTIONS"]
            monkeypatch.delitem(options, "options")
            monkeypatch.setitem(options, "isolation_level", 3)
            monkeypatch.setenv("PGOPTIONS", " ".join(f"-c {name}={value}" for name, value in AWKWARD.items()))
        else:
            for name, value in AWKWARD.items():
                query(f"ALTER DATABASE {database} SET {name} = {value if name == 'search_path' else repr(value)}")
        connection.close()

    database = quoted(connection.settings_dict["NAME"])
    yield turn_on
    query(f"DROP SCHEMA decoy CASCADE; ALTER DATABASE {database} RESET ALL")
    monkeypatch.undo()
    connection.close()


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("way", ["database", "environment"])
def test_awkward_settings_change_no_seal_and_fail_no_writer(lab, awkward, way):
    lab.analysed("Before", A)
    awkward(way)
    lab.analysed("Meanwhile", A, place=PLACE)

    def register(name):
        for number in range(3):
            lab.sample(f"{name}-{number}")
        connection.close()

    writers = [threading.Thread(target=register, args=[name]) for name in "ABCD"]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert (Seizure.objects.count(), Seizure.objects.filter(place=PLACE).count(), verify().faults) == (14, 1, [])
    as_superuser("UPDATE profiling_profile SET areas[2] = areas[2] * (1 + 3e-16::float8)")
    assert len(verify().faults) == 2


def test_a_trigger_spells_alike_in_any_session(lab):
    query("SET LOCAL extra_float_digits = 0")
    lab.analysed("First", A)
    assert verify().faults == []


@pytest.mark.parametrize(
    "spelling", [{}, first_spelling.SHORT_FLOATS | first_spelling.ESCAPED_BYTES], ids=["usual", "other"]
)
def test_seals_of_the_first_release_are_carried_on_in_the_spelling_they_were_made_in(
    db, monkeypatch, request, spelling
):
    """That release recorded no layout, and its triggers spelt as the server did."""
    present = layouts.Layout(layouts.declared_parts(), layouts.applied_migrations(), number=0)
    with monkeypatch.context() as released:
        released.setattr(sealing, "SPELLING", session.SPELLING | spelling)
        released.setattr(layouts, "recorded", lambda: [present])
        sealing.install_triggers()
        lab = request.getfixturevalue("lab")
        lab.analysed("Sound", A)
        forged = lab.analysed("Forged", A).profiles.get()
        chain.extend_chain()
    monkeypatch.setattr(layouts, "first_release", lambda: present)
    as_superuser("UPDATE profiling_profile SET areas[2] = 1 WHERE id = %s", forged.pk)
    expected = [f"Profile {forged.pk} was changed behind the application."]
    assert (verify().faults == expected) == (not spelling)

    upgrade(lambda running: None)
    assert ("rows_resealed" in AuditEvent.objects.first().after) == bool(spelling)
    Profile.objects.update(state="accepted")
    assert verify().faults == expected


@pytest.mark.django_db(transaction=True)
def test_a_new_laboratory_is_refused_a_locale_that_knows_only_ascii():
    server = connection.settings_dict
    query("CREATE DATABASE in_c ENCODING 'UTF8' LOCALE_PROVIDER libc LOCALE 'C' TEMPLATE template0")
    try:
        url = f"postgresql://{server['USER']}@{quote(server['HOST'], safe='')}:{server['PORT'] or 5432}/in_c"
        refused = command("migrate", home=new_home(), DATABASE_URL=url)
    finally:
        query("DROP DATABASE in_c WITH (FORCE)")
    assert (refused.returncode, "locale (C)" in refused.stderr, "LOCALE 'C.UTF-8'" in refused.stderr) == (2, True, True)
