"""Nothing that somebody typed, chose or changed is lost to another's form."""

import pytest
from lxml import html

from casework.models import Case, Run, User
from casework.services import accounts, cases
from casework.services.reports import draft_report, edit_report
from profiling.services.methods import set_targets, start_draft, update_method
from testbed.lab import upload
from testbed.samples import TARGETS


def filled(answer):
    """What a browser would send of the page's last form."""
    form = [form for form in html.fromstring(answer.content.decode()).forms if form.method == "POST"][-1]
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value)
    return values


@pytest.mark.parametrize("address", ["/cases/{}/edit/", "/admin/casework/case/{}/change/"])
def test_a_form_opened_before_a_restriction_does_not_lift_it(lab, address):
    case, client = lab.sample("One").case, lab.client(lab.officer)
    address = address.format(case.pk)
    stale = filled(client.get(address)) | {"title": "Typed meanwhile"}
    cases.update_case(actor=lab.officer, case=case, restricted=True, team=[lab.analyst], reason="An informant")

    invalid = client.post(address, stale | {"reference": ""})
    refused = client.post(address, filled(invalid) | {"reference": case.reference})

    assert all(words in refused.content.decode() for words in ("Nothing was saved", "no → yes", "An informant"))
    assert Case.objects.get().title == "Title Case of One"
    assert client.post(address, filled(refused)).status_code == 302
    case = Case.objects.get()
    assert (case.restricted, case.title, set(case.team.all())) == (True, "Typed meanwhile", {lab.officer, lab.analyst})


def test_no_page_overwrites_a_newer_change(lab):
    sample, admin = lab.sample("One", actor=lab.analyst), lab.user("admin", "admin", "analyst")
    cases.update_case(actor=lab.analyst, case=sample.case, team=[admin])
    report, draft = draft_report(actor=admin, case=sample.case), start_draft(actor=admin, method=lab.method)
    client, api = lab.client(admin), lab.api(admin)
    by = {"actor": admin}
    changes = {
        f"/seizures/{sample.seizure_id}/edit/": lambda: cases.update_seizure(seizure=sample.seizure, place="New", **by),
        f"/samples/{sample.pk}/edit/": lambda: cases.update_sample(sample=sample, description="New", **by),
        f"/reports/{report.pk}/edit/": lambda: edit_report(report=report, customer="New", **by),
        f"/methods/{lab.method.pk}/edit/": lambda: update_method(method=lab.method, description="New", **by),
        f"/versions/{draft.pk}/targets/": lambda: set_targets(version=draft, targets=TARGETS[1:], **by),
        f"/admin/casework/user/{lab.officer.pk}/change/": lambda: accounts.update_user(
            user=lab.officer, is_active=False, **by
        ),
        "/laboratory/": lambda: api.patch("/api/v1/laboratory/settings/", {"name": "New"}),
    }
    for address, change in changes.items():
        stale = filled(client.get(address))
        change()
        assert "Nothing was saved" in client.post(address, stale).content.decode(), address
    assert not User.objects.get(pk=lab.officer.pk).is_active


def test_a_patch_with_an_old_etag_is_refused(lab):
    sample, admin = lab.sample("One"), lab.user("admin", "admin", "analyst")
    api = lab.api(admin)
    asked = api.post("/api/v1/requests/", {"seizure": sample.seizure_id, "question": "What?"}).json()
    fields = {
        f"cases/{sample.case.pk}": "title",
        f"seizures/{sample.seizure_id}": "place",
        f"samples/{sample.pk}": "description",
        f"requests/{asked['id']}": "question",
        f"reports/{draft_report(actor=admin, case=sample.case).pk}": "customer",
        f"methods/{lab.method.pk}": "description",
        f"users/{lab.officer.pk}": "last_name",
        "laboratory/settings": "name",
    }
    for route, field in fields.items():
        address = f"/api/v1/{route}/"
        first = api.get(address)["ETag"]
        saved = api.patch(address, {field: "First"}, headers={"If-Match": first})
        assert (saved.status_code, saved["ETag"]) == (200, api.get(address)["ETag"]), route
        assert api.patch(address, {field: "Second"}, headers={"If-Match": first}).status_code == 412, route
        assert api.get(address).json()[field] == "First"
        for tag in (f"W/{saved['ETag']}", "*", None):
            assert (
                api.patch(address, {field: f"With {tag}"}, headers={"If-Match": tag} if tag else {}).status_code == 200
            )
    void = api.post(f"/api/v1/samples/{sample.pk}/void/", {"reason": "Twice"}, headers={"If-Match": '"old"'})
    secret = lab.sample("Secret", restricted=True).case
    hidden = api.patch(f"/api/v1/cases/{secret.pk}/", {"title": "x"}, headers={"If-Match": '"old"'})
    assert (void.status_code, hidden.status_code) == (412, 404)


def test_on_pages_an_outsider_gives_a_reason(lab):
    sample = lab.sample("One")
    records = {"case": sample.case, "seizure": sample.seizure, "sample": sample}
    member, outsider = lab.client(lab.officer), lab.client(lab.analyst)
    for name, record in records.items():
        for address in (f"/{name}s/{record.pk}/edit/", f"/admin/casework/{name}/{record.pk}/change/"):
            assert member.post(address, filled(member.get(address))).status_code == 302, address
            form = filled(outsider.get(address)) | {"reference": f"By {address}"}
            assert outsider.post(address, form).status_code == 200, address
            assert outsider.post(address, form | {"reason": "Mistyped"}).status_code == 302, address
        assert lab.api(lab.analyst).patch(f"/api/v1/{name}s/{record.pk}/", {"reference": "New"}).status_code == 200


@pytest.mark.parametrize("size", [100, 3_000_000])
def test_a_form_with_an_error_keeps_its_files(lab, settings, tmp_path, size):
    settings.FILE_UPLOAD_TEMP_DIR = tmp_path
    client, data = lab.client(lab.officer), bytes(range(100)) * (size // 100)
    form = {"case": "New", "reference": "1", "seized_on": "2024-01-01", "method": lab.method.pk}
    form |= {"samples-TOTAL_FORMS": 1, "samples-INITIAL_FORMS": 0, "samples-0-reference": "1A"}
    answer = client.post("/seizures/new/", form | {"samples-0-file": upload(data, "run <1>.cdf")})
    again = client.post("/seizures/new/", filled(answer))
    assert "Keep run &lt;1&gt;.cdf" in again.content.decode()

    assert client.post("/seizures/new/", filled(again) | {"title": "Forgotten"}).status_code == 302

    run = Run.objects.get()
    assert (run.file_name, run.file.size, list((tmp_path / "kept").iterdir())) == ("run <1>.cdf", size, [])
    late = client.post("/seizures/new/", filled(again) | {"reference": "2"}, follow=True)
    assert ("is no longer kept" in late.content.decode(), Run.objects.count()) == (True, 1)
