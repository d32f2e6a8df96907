"""Settings from the environment, and the checks that stop a start."""

import os
import re
import runpy
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models.functions import Now

from casework.files import evidence
from samebatch import environment
from samebatch.operations import startup
from samebatch.operations.models import SILENT_AFTER, Service
from samebatch.operations.presence import Presence
from testbed.homes import new_home
from testbed.running import command

MAIL = {"SITE_URL": "https://lab.example.org", "EMAIL_FROM": "lab@example.org"}
KEYS = {"S3_ACCESS_KEY": "dummy", "S3_SECRET_KEY": "dummy"}


@pytest.fixture
def load(monkeypatch, tmp_path):
    """Reads the settings afresh. That connects to nothing."""
    for name in [name for name in os.environ if name.startswith(("SAMEBATCH_", "DATABASE_URL"))]:
        monkeypatch.delenv(name)

    def load(**variables):
        for name, value in ({"HOME": str(tmp_path / "home")} | variables).items():
            monkeypatch.setenv(name if name == "DATABASE_URL" else f"SAMEBATCH_{name}", value)
        return runpy.run_path(str(Path(environment.__file__).with_name("settings.py")))

    return load


def test_the_defaults_are_safe(load, tmp_path):
    found, other = load(), load(HOME=str(tmp_path / "other"))
    assert (found["DEBUG"], found["SEND_EMAIL"], "dummy" in found["EMAIL_BACKEND"]) == (False, False, True)
    assert found["ALLOWED_HOSTS"] == ["127.0.0.1", "localhost", "[::1]"]
    assert found["SECRET_KEY"] != other["SECRET_KEY"]
    assert found["SIGNING_KEY"] != other["SIGNING_KEY"]
    assert {stat.S_IMODE(path.stat().st_mode) for path in (tmp_path / "home").rglob("*")} == {0o600, 0o700}


def test_a_tls_address_and_a_mail_server_are_taken_up(load):
    found = load(**MAIL, EMAIL_URL="smtp+tls://lab:p%40ss@mail.example.org", LANGUAGE="pt_BR")
    assert (found["ALLOWED_HOSTS"][-1], found["SESSION_COOKIE_SECURE"]) == ("lab.example.org", True)
    mail = [found[name] for name in ("SEND_EMAIL", "EMAIL_HOST", "EMAIL_PORT", "EMAIL_HOST_PASSWORD", "EMAIL_USE_TLS")]
    assert mail == [True, "mail.example.org", 587, "p@ss", True]
    assert found["LANGUAGE_CODE"] == "pt-br"


@pytest.mark.parametrize(
    ("variables", "named"),
    [
        ({"WORKERS": "0"}, "WORKERS"),
        ({"REQUESTS_PER_MINUTE": "9" * 5000}, "REQUESTS_PER_MINUTE"),
        ({"TIME_ZONE": "Mars/Olympus"}, "TIME_ZONE"),
        ({"LANGUAGE": "../../x"}, "LANGUAGE"),
        ({"LEGACY_ENCODING": "runes"}, "LEGACY_ENCODING"),
        ({"ALLOWED_HOSTS": "https://lab.example.org"}, "ALLOWED_HOSTS"),
        ({"SITE_URL": "lab.example.org"}, "SITE_URL"),
        ({"SITE_URL": "https://lab.example.org/samebatch"}, "SITE_URL"),
        ({"EMAIL_URL": "smtp://lab:hunter2@mail.example.org:port", **MAIL}, "EMAIL_URL"),
        ({"EMAIL_URL": "smtp://mail.example.org"}, "EMAIL_FROM"),
        ({"EMAIL_URL": "smtp://mail.example.org", "EMAIL_FROM": "lab@example.org"}, "SITE_URL"),
        ({"DATABASE_URL": "mysql://lab:hunter2@db.example.org/lab"}, "DATABASE_URL"),
        ({"DATABASE_URL": "postgresql://lab:hunter2@db.example.org"}, "DATABASE_URL"),
        ({"EVIDENCE_FOLDER": "/no/such/share"}, "EVIDENCE_FOLDER"),
        ({"S3_URL": "https://s3.example.org/bucket"}, "S3_ACCESS_KEY"),
        ({"S3_URL": "https://s3.example.org", **KEYS}, "S3_URL"),
        ({"S3_URL": "https://s3.example.org/bucket", "EVIDENCE_FOLDER": "/", **KEYS}, "not both"),
    ],
)
def test_a_bad_setting_is_named_and_no_password_is_shown(load, variables, named):
    with pytest.raises(ImproperlyConfigured, match=named) as refusal:
        load(**variables)
    assert "hunter2" not in str(refusal.value)


def test_a_start_that_is_refused_gives_one_message():
    refused = command("serve", "--port=0", home=new_home(), SAMEBATCH_WORKER="4", SAMEBATCH_TIME_ZONE="Nowhere")
    assert refused.returncode == 2
    assert refused.stderr.splitlines() == [
        "SAMEBATCH_WORKER is not a setting, and is ignored. Did you mean SAMEBATCH_WORKERS?",
        "samebatch: SAMEBATCH_TIME_ZONE: 'Nowhere' is no time zone. Try Europe/Helsinki.",
    ]


def test_a_database_that_is_not_there_is_said_so(tmp_path):
    refused = command("worker", home=new_home(), DATABASE_URL=f"postgresql:///lab?host={tmp_path}")
    assert (refused.returncode, refused.stderr.startswith("samebatch: Cannot reach the database")) == (2, True)


def test_the_manual_has_every_setting():
    manual = (Path(__file__).parents[2] / "docs" / "admins" / "settings.md").read_text()
    assert set(re.findall(r"SAMEBATCH_(\w+)", manual)) == set(environment.SETTINGS)


@pytest.mark.parametrize(("setting", "key"), [("SECRET_KEY", "another secret"), ("SIGNING_KEY", bytes(32))])
def test_other_keys_than_a_running_machines_are_refused_though_the_trail_is_empty(db, settings, setting, key):
    Presence(Service.Role.WEB)
    setattr(settings, setting, key)
    with pytest.raises(ImproperlyConfigured, match=f"{setting.lower().replace('_', '-')} differs"):
        Presence(Service.Role.WORKER)
    Service.objects.update(seen_at=Now() - SILENT_AFTER)
    Presence(Service.Role.WORKER)
    assert Service.objects.count() == 2


def test_a_shared_folder_is_used_and_a_machine_with_another_folder_is_refused(db, settings, monkeypatch, tmp_path):
    def use(name):
        (tmp_path / name).mkdir(exist_ok=True)
        monkeypatch.setenv("SAMEBATCH_EVIDENCE_FOLDER", str(tmp_path / name))
        settings.STORAGES = settings.STORAGES | {"default": environment.evidence_storage(settings.SAMEBATCH_HOME)}
        startup.require_evidence_store()

    use("share")
    file = evidence.store(ContentFile(b"the evidence"))
    with pytest.raises(ImproperlyConfigured, match="None of this database's newest evidence files"):
        use("own")
    use("share")
    assert evidence.verified_path(file) == tmp_path / "share" / file.storage_name


def test_a_database_of_a_later_release_is_refused(db):
    MigrationRecorder(connection).record_applied("casework", "9999_later")
    with pytest.raises(ImproperlyConfigured, match="later release"):
        startup.prepare_database(check_keys=True)


def test_a_web_process_starts_without_scipy_or_numba(tmp_path):
    code = "import sys, samebatch.wsgi; print(sorted({'scipy', 'numba', 'sklearn'} & sys.modules.keys()))"
    variables = os.environ | {"SAMEBATCH_HOME": str(tmp_path), "DJANGO_SETTINGS_MODULE": "samebatch.settings"}
    assert subprocess.check_output([sys.executable, "-c", code], env=variables, text=True) == "[]\n"
