"""Methods of measurements and of GC-FID, from their table to a bundle that recomputes."""

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from chemometrics.tables import write_targets
from profiling.models import Profile
from profiling.selectors.methods import method_choices
from profiling.services.calibrations import activate, start_validation
from profiling.services.methods import create_method
from testbed.lab import upload
from testbed.samples import table
from tests.chemometrics.formats.test_traces import TARGETS, chromatogram
from tests.chemometrics.tables.test_peak_reports import results
from tests.chemometrics.validation.test_measurements import NAMES, simulated
from tests.court import bundle_of, checked, issue, pages_of


def use(lab, targets):
    lab.method = create_method(actor=lab.analyst, name="Other", targets=upload(targets.encode()), publish=True)


def opens(lab, *addresses):
    client = lab.client(lab.analyst)
    answers = [client.get(address) for address in addresses]
    assert [answer.status_code for answer in answers] == [200] * len(answers)
    return " ".join(answer.content.decode() for answer in answers)


def test_measurements_are_typed_in_linked_validated_and_reported(lab):
    use(lab, "name,unit,tolerance\ndelta,‰,0.5\noffset,mm,0.2\nweight,mg,")
    rows = [["Near", -28.1, 0, 252], ["Far", -24, -1.5, 310], ["Thin", "", "", 250]]
    assert lab.imported(table(rows, ["sample", "delta", "offset (mm)", "weight"])).job.state == "done"
    typed, near = lab.sample("Typed"), lab.named("Near")
    address = reverse("type-measurements", args=[typed.pk])
    values = {"value_0": "-28,0", "value_1": "0", "value_2": "25"}
    assert lab.client(lab.analyst).post(address, values).status_code == 302
    lab.work()
    assert (lab.linked(typed), method_choices()) == (set(), [])

    again = {"sample": typed.pk, "method": lab.method.pk, "values": {"delta": -28, "offset": -0.02, "weight": 250}}
    post = lab.api(lab.analyst).post
    assert "reason" in post("/api/v1/imports/typed/", again, format="json").json()
    assert post("/api/v1/imports/typed/", again | {"reason": "A digit was lost"}, format="json").status_code == 201
    lab.work()
    assert (lab.linked(typed), [p.state for p in typed.profiles.all()]) == ({"Near"}, ["unreviewed", "rejected"])
    assert not lab.named("Thin").profiles.get().comparable
    assert checked(bundle_of(lab, issue(lab, (typed, near)))).faults == []

    known = simulated(40)
    rows = [[source, *values] for source, values in zip(known.sources, known.profiles, strict=True)]
    validation = start_validation(actor=lab.analyst, version=lab.version, table=upload(table(rows, ["source", *NAMES])))
    lab.work()
    activate(actor=lab.analyst, version=lab.version, calibration=validation.calibrations.first(), reason="Validated")
    lab.work()
    links = lab.api(lab.officer).get(f"/api/v1/samples/{typed.pk}/links/").json()["results"]
    assert links[0]["log10_lr"] > 1 > 0 > links[1]["log10_lr"]
    pages = (typed, near.profiles.get(), lab.version, validation)
    said = opens(lab, reverse("compare", args=[typed.pk, near.pk]), address, *(p.get_absolute_url() for p in pages))
    assert "-0.02\N{NO-BREAK SPACE}mm" in said
    assert "Pearson" not in said
    assert "r =" not in said
    batch = lab.api(lab.officer).get(f"/api/v1/samples/{typed.pk}/batch/").json()
    assert (set(batch["samples"]), batch["validated"]) == ({typed.pk, near.pk}, True)
    assert "Profiles overlaid" in opens(lab, f"/batches/{batch['id']}/")
    assert lab.client(lab.officer).get(f"/batches/{batch['id']}/bulletin.pdf").content.startswith(b"%PDF")
    report = issue(lab, (typed, near))
    assert "Likelihood ratio" in pages_of(lab, report)[0]
    outcome = checked(bundle_of(lab, report))
    assert outcome.faults == []
    assert any("log10 likelihood ratio" in line for line in outcome.checked)
    with pytest.raises(ValidationError, match="takes no runs"):
        lab.upload(typed, b"CDF")


def test_fid_runs_are_linked_corrected_and_reported(lab):
    use(lab, write_targets(TARGETS))
    areas = np.array([4.0, 90.0, 15.0, 30.0, 200.0])
    first, second = (
        lab.analysed(name, chromatogram(areas * scale, stretch, seed=seed))
        for seed, (name, scale, stretch) in enumerate((("First", 1, 1), ("Second", 0.6, 1.02)))
    )
    lab.analysed("Other", chromatogram([80.0, 3.0, 60.0, 2.5, 200.0]))
    assert lab.linked(first) == {"Second"}

    profile = second.profiles.get()
    limits = {"compound": "C", "kind": "limits", "start_s": 709, "end_s": 719, "reason": "By eye"}
    assert lab.api(lab.analyst).post(f"/api/v1/profiles/{profile.pk}/correct/", limits).status_code == 201
    lab.work()
    assert second.profiles.first().areas[2] == pytest.approx(9, rel=0.03)
    peak = [reverse(name, args=[profile.pk, 2]) for name in ("peak", "peak-plot")]
    said = opens(lab, *peak, *(record.get_absolute_url() for record in (first, profile, profile.run, lab.version)))
    assert "m/z 0" not in said
    assert "counts × s" not in said
    assert "weaker than a mass spectrum" in said
    report = issue(lab, (first, second))
    assert "retention time alone" in " ".join(pages_of(lab, report))
    outcome = checked(bundle_of(lab, report))
    assert outcome.faults == []
    assert sum("areas follow from the raw file" in line for line in outcome.checked) == 2

    assert lab.imported(results("Old", [(200 / 60, 600), (5.0, 400)])).job.state == "done"
    assert Profile.objects.get(sample__reference="Old").areas == pytest.approx([600, np.nan, 0, 0, 400], nan_ok=True)
