import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from casework.services.runs import reanalyse_run, void_run
from chemometrics.extraction import Correction
from chemometrics.tables import TableError
from profiling.services.review import correct_profile, review_profile
from screening.amounts.models import Amount, Standard
from screening.amounts.selectors import accepted_purities
from screening.amounts.services.review import record_weighing, review_amount
from screening.amounts.services.standards import Statement, exclude_standard, load_standards
from screening.amounts.views.panels import notes
from testbed.lab import upload
from tests.screening.amounts.helpers import Day, amount_of


def test_an_amount_follows_its_bracket_its_curve_and_its_peak(lab):
    day = Day(lab)
    run = day.inject(lab.sample("S1"), 0.6, volume=0.7)
    first = amount_of(run)
    assert first.concentration == pytest.approx(0.6, rel=0.02)
    assert first.reservations == [
        "No check standard was injected after it, so nothing shows that the calibration still held."
    ]
    with pytest.raises(ValidationError, match="fix it first"):
        day.accept(run)
    with pytest.raises(ValidationError, match="departing from the proposed"):
        day.fix(weighting="1/x" if day.curve.fitted.fit.weighting != "1/x" else "none")
    curve = day.fix()
    accepted = day.accept(run)

    review_profile(actor=lab.analyst, profile=run.profiles.get(), verdict="accepted", reason="Good")
    later = day.inject(lab.sample("S2"), 0.3)
    assert (day.curve, amount_of(run), amount_of(run).state) == (curve, accepted, "accepted")

    failed = day.check(0.4, holds=0.3)
    assert [amount_of(one).outcome for one in (run, later)] == ["check failed"] * 2
    assert Amount.objects.get(pk=accepted.pk).state == "superseded"
    with pytest.raises(ValidationError, match="no result to accept"):
        day.accept(run)
    with pytest.raises(ValidationError, match="no longer stands"):
        review_amount(actor=lab.analyst, amount=accepted, verdict="rejected", reason="Late")

    day.check(0.4)
    assert amount_of(run).outcome == "check failed"
    exclude_standard(actor=lab.analyst, standard=failed, reason="The vial was half empty.")
    (reservation,) = amount_of(run).reservations
    assert "which gave -2" in reservation
    assert reservation.endswith("The vial was half empty.")
    assert day.curve == curve

    correct_profile(
        actor=lab.analyst,
        profile=later.profiles.get(),
        compound="Cocaine",
        correction=Correction("absent"),
        reason="No",
    )
    assert amount_of(later).outcome == "not detected"
    void_run(actor=lab.analyst, run=later, reason="Wrong vial")
    assert set(later.amounts.values_list("state", flat=True)) == {"superseded", "withdrawn"}

    void_run(actor=lab.analyst, run=day.calibrants[1], reason="Bad injection")
    assert day.curve.fixed_by is None
    assert [point.left_out for point in day.curve.fitted.points if point.left_out] == [
        "Its run was voided: Bad injection"
    ]


def test_purity_and_net_amount_as_base_and_as_salt(lab):
    day = Day(lab)
    sample = lab.sample("S1", quantity=2, quantity_unit="Kg", actor=lab.analyst, restricted=True)
    run = day.inject(sample, 0.6)
    day.check()
    day.fix(salt="hydrochloride", molar_mass=303.35, reference_percent=1)
    with pytest.raises(PermissionDenied):
        record_weighing(actor=lab.user("outsider", "analyst"), run=run, mass_mg=100, volume_ml=10)
    record_weighing(actor=lab.analyst, run=run, mass_mg=10, volume_ml=10, dilution=10)
    assert "impossible" in amount_of(run).reservations[0]
    with pytest.raises(ValidationError, match="reason"):
        record_weighing(actor=lab.analyst, run=run, mass_mg=100)
    record_weighing(actor=lab.analyst, run=run, mass_mg=100, salts={"COCAINE": "hydrochloride"}, reason="A slip")

    content = amount_of(run).content
    assert (content.purity.value, content.net_g.value) == pytest.approx((60, 1200), rel=0.02)
    assert not accepted_purities(lab.analyst)
    (note,) = (note for note in notes(lab.analyst, day.runs) if note.state == "clean")
    note.accept("All is clean")
    (row,) = accepted_purities(lab.analyst)
    as_base = 303.35 / 339.81
    assert (row["sample"], row["compound"]) == (sample.pk, "Cocaine")
    assert (row["purity"], row["net_g"]) == pytest.approx(
        (content.purity.value * as_base, content.net_g.value * as_base), rel=1e-4
    )
    assert not accepted_purities(lab.officer)
    assert " kg" in lab.client(lab.analyst).get(sample.seizure.get_absolute_url()).text

    again = reanalyse_run(actor=lab.analyst, run=run, options={"method": lab.method.pk}, reason="By mistake")
    lab.work()
    assert not accepted_purities(lab.analyst)
    again = reanalyse_run(actor=lab.analyst, run=again, options={"method": day.method.pk}, reason="Back")
    lab.work()
    assert amount_of(again).content == content


def test_standards_from_a_table_and_from_the_form(lab):
    day = Day(lab, levels=(0.1, 0.5, 1.0))
    check, run = day.inject(None, 0.4, role="reference"), day.inject(lab.sample("S1"), 0.3)

    def load(*rows, **more):
        table = "\n".join(["Run;Compound;Concentration;Unit;Role", *rows]).encode()
        return load_standards(actor=lab.analyst, sequence=day.sequence, file=upload(table), **more)

    with pytest.raises(TableError) as refusal:
        load("99.cdf;Cocaine;1;mg/mL;", "05.cdf;Cocaine;1;mg/mL;", "04.cdf;Heroin;1;mg/mL;")
    assert [problem.row for problem in refusal.value.problems] == [2, 3, 4]
    with pytest.raises(ValidationError, match="cannot be converted"):
        load("04;Cocaine;1;mM;")
    with pytest.raises(ValidationError, match="reason"):
        load("01;Cocaine;0,2;mg/mL;")
    assert Standard.objects.count() == 3
    load("C:\\data\\04.CDF;cocaine;400;ug/ml;QC")
    assert [(one.nominal, one.verdict) for one in amount_of(run).found.checks] == [(0.4, "passed")]

    client, address = lab.client(lab.analyst), f"/sequences/{day.sequence.pk}/standards/"
    shown = client.get(address).context["typed"].initial
    assert client.post(address, shown).status_code == 302
    assert Standard.objects.count() == 4
    assert "Give a reason" in client.post(address, shown | {f"of_{check.pk}": ""}).text
    client.post(address, shown | {f"of_{check.pk}": "", "reason": "It is another solution"})
    assert amount_of(run).found.checks == ()

    day.state(Statement(day.calibrants[0], "Cocaine", None, ""), reason="No calibrant")
    assert amount_of(run).outcome == "no curve"
    assert "3 concentrations, and has 2" in client.get(day.curve.get_absolute_url()).text


def test_pages_and_api(lab):
    day = Day(lab)
    run = day.inject(lab.sample("S1", quantity=50, quantity_unit="g"), 0.6)
    client, api = lab.client(lab.analyst), lab.api(lab.analyst)
    curve = day.curve
    chosen = {"model": "quadratic", "weighting": "1/x2", "tolerance_percent": "7,5", "salt": "base"}
    tried = client.post(curve.get_absolute_url(), chosen | {"try": ""})
    assert "Quadratic, weighted 1/x², from 0.1 to 1 mg/mL" in tried.text
    assert day.curve == curve
    client.post(curve.get_absolute_url(), chosen | {"reason": "As validated"})
    assert day.curve.fitted.settings.tolerance_percent == 7.5
    assert api.post(f"/api/v1/curves/{curve.pk}/fix/").status_code == 400

    check = day.inject(None, 0.4, role="control")
    stated = api.post(
        "/api/v1/standards/", {"run": check.pk, "compound": "Cocaine", "concentration": 0.4, "unit": "mg/ml"}
    ).json()
    assert (stated["role"], stated["unit"]) == ("check standard", "mg/mL")
    assert [one["verdict"] for one in api.get(f"/api/v1/curves/{day.curve.pk}/").json()["checks"]] == ["passed"]
    (plain,) = api.get(f"/api/v1/amounts/?sample={run.sample_id}&current=true").json()["results"]
    assert plain["low"] < plain["concentration"] < plain["high"]
    assert plain["purity"] is None

    weighed = api.post("/api/v1/weighings/", {"run": run.pk, "mass_mg": 20, "volume_ml": 10}, format="json")
    assert weighed.json()["net_mass_g"] == 50
    reviewed = api.post(
        f"/api/v1/amounts/{amount_of(run).pk}/review/", {"verdict": "accepted", "reason": "Good"}
    ).json()
    assert (reviewed["purity"]["value"], reviewed["net_g"]["value"]) == pytest.approx((30, 15), rel=0.02)
    assert {"injection", "fit", "mass", "volume"} <= {part["source"] for part in reviewed["purity"]["parts"]}
    for address in (amount_of(run), run, run.sample):
        assert "of the material&#x27;s mass, calculated as base" in client.get(address.get_absolute_url()).text
    assert "20 mg in 10 mL" in client.get(day.sequence.get_absolute_url()).text

    address = f"/runs/{run.pk}/weighing/"
    shown = {name: value for name, value in client.get(address).context["form"].initial.items() if value is not None}
    client.post(address, shown | {"mass_mg": "40,0", "reason": "Misread"})
    assert (amount_of(run).state, amount_of(run).base_purity) == ("unreviewed", pytest.approx(15, rel=0.02))
