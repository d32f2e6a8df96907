"""A run goes onto the sample that its file names."""

from datetime import UTC, date, datetime

import pytest
from django.core.files.base import ContentFile

from casework.selectors.placing import propose
from casework.services import cases
from chemometrics.errors import InputError
from chemometrics.tables import write_targets
from chemometrics.targets import Qualifier, Target
from profiling.services.methods import create_method
from testbed.lab import upload
from testbed.samples import A

PLACES = [
    ("0017.D/data.ms", "FL22/0049", "FL22/0049"),
    ("0017.D/data.ms", "fl22-0049 dil 1:10", "FL22/0049"),
    ("0017.D/data.ms", "FL22/0049 1mg/mL + internal standard", "FL22/0049"),
    ("fl22_0049.cdf", "", "FL22/0049"),
    ("vial_3.cdf", "FL22/0049", "FL22/0049"),
    ("0017.D", "MEOH BLK", "blank"),
    ("0017.D", "25ug/mL Etizolam", "calibrant"),
    ("0017.D", "3 µg/ml 5F-ADB", "calibrant"),
    ("0017.D", "Cocaine 100 ppm", "calibrant"),
    ("0017.D", "Std 3", "reference"),
    ("0017.D", "40ug/mL Etizolam Check standard", "check"),
    ("0017.D", "FL22/0999 1mg/mL", None),
    ("0017.D", "Item 12 1mg/mL", None),
    ("0017.D", "Unknown powder", None),
    ("fl22_0210.cdf", "FL22/0049", None),
    ("blank.cdf", "FL22/0049", None),
]


def test_a_file_is_placed_by_both_its_names_or_not_at_all(lab):
    for reference in ("FL22/0049", "FL22/0210", "3"):
        lab.sample(reference)
    for name, inside, place in PLACES:
        found = propose(lab.officer, name, inside)
        said = found.role if found.role != "sample" else next((str(sample) for sample in found.samples), None)
        assert said == place, (name, inside)
    (caution,) = propose(lab.officer, "1.D", "FL22/0049", datetime(2024, 4, 30, 12, tzinfo=UTC)).cautions
    assert "before the seizure" in caution


def test_a_run_on_the_wrong_sample_warns_until_it_is_mended(lab, reference_data):
    data = (reference_data / "gcms" / "etizolam" / "220223018.D" / "data.ms").read_bytes()
    wrong, api = lab.sample("FL22/0210", seized_on=date(2022, 3, 1)), lab.api(lab.officer)
    run = lab.upload(wrong, data)
    assert api.get(f"/api/v1/runs/{run.pk}/").json()["cautions"] == [
        "The file names “FL22/0049”, not sample FL22/0210.",
        "The run was acquired on 2022-02-23, before the seizure on 2022-03-01.",
    ]
    assert "The file names" in lab.client(lab.officer).get(wrong.get_absolute_url()).content.decode()
    cases.update_sample(actor=lab.officer, sample=wrong, reference="FL22/0049")
    cases.update_seizure(actor=lab.officer, seizure=wrong.seizure, seized_on=date(2022, 1, 3))
    assert api.get("/api/v1/runs/").json()["results"][0]["cautions"] == []
    unreadable = api.post("/api/v1/runs/match-file/", {"file": upload(b"no run", "fl22_0049.cdf")}).json()
    assert [sample["id"] for sample in unreadable["samples"]] == [wrong.pk]


@pytest.mark.parametrize("fails", [False, True])
def test_a_run_is_analysed_again_under_the_right_method(lab, monkeypatch, fails):
    targets = [Target(f"Other {n}", 110.0 + 30 * n, 300 + 10 * n, (Qualifier(301 + 10 * n, 0.5),)) for n in range(5)]
    wrong = create_method(
        actor=lab.analyst, name="Heroin", targets=ContentFile(write_targets(targets).encode()), publish=True
    )
    other, sample, api = lab.analysed("Other", A), lab.sample("Sample"), lab.api(lab.officer)

    def refuse(*arguments):
        raise InputError("The run ends too early.")

    with monkeypatch.context() as patched:
        if fails:
            patched.setattr("profiling.tasks.extract", refuse)
        run = lab.upload(sample, A, options={"method": wrong.pk})
    page = lab.client(lab.officer).get(sample.get_absolute_url()).content.decode()
    assert ("Method “Heroin”: The run ends" if fails else "under the method Heroin") in page
    assert f"/runs/{run.pk}/reanalyse/" in page
    address = f"/api/v1/runs/{run.pk}/reanalyse/"
    assert api.post(address, {"method": wrong.pk, "reason": "Same"}).status_code == 400

    again = api.post(address, {"method": lab.method.pk, "reason": "Wrong method"}).json()
    lab.work()

    assert (again["sha256"], again["cautions"], lab.linked(other)) == (run.file.sha256, [], {"Sample"})
    assert api.get(f"/api/v1/runs/{run.pk}/").json()["void_reason"] == "Wrong method"
