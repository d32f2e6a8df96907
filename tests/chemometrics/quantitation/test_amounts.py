from dataclasses import replace

import numpy as np
import pytest

from chemometrics.quantitation import (
    Injection,
    Part,
    Peak,
    Settings,
    Weighing,
    calibrate,
    content_of,
    measure,
    surroundings,
)
from chemometrics.quantitation.salts import molar_mass_of, salt_factor
from chemometrics.quantitation.standards import read_standards
from chemometrics.quantitation.uncertainty import estimate, plain, rounded
from chemometrics.tables import TableError
from tests.chemometrics.quantitation.injections import LEVELS, STANDARD, calibrants, injection

RESPONSES = np.array(LEVELS) / 250 + 0.002 * np.array([0.4, -1.1, 0.9, -0.3, 1.2, -1.0, 0.3])
CURVE = calibrate(calibrants(RESPONSES, limit=3000), "µg/mL")


@pytest.mark.parametrize(
    ("sample", "outcome", "advice"),
    [
        (injection(0.09), "below range", "stronger solution"),
        (injection(4.0), "above range", "Dilute it about 8 times"),
        (injection(0.5, saturated=True), "no peak", "Dilute"),
        (injection(0.5, internal=Peak("below limit")), "no peak", "Check that it was added"),
        (injection(0.5, internal=Peak("found", 1e6, saturated=True)), "no peak", "Inject less"),
        (Injection("s", "sample", Peak("undetermined", remark="Odd."), STANDARD), "no peak", "Settle it"),
        (Injection("s", "sample", Peak("below limit", limit=2e5), STANDARD), "not detected", "about 50 µg/mL"),
        (Injection("s", "sample", Peak("below limit"), Peak("below limit")), "no peak", "internal standard"),
    ],
)
def test_a_refusal_says_why_and_what_to_do(sample, outcome, advice):
    amount = measure(CURVE, sample)
    assert (amount.outcome, amount.concentration) == (outcome, None)
    assert advice in amount.reason


def test_each_calibrant_lies_within_its_own_range():
    assert {measure(CURVE, injection(response)).outcome for response in RESPONSES} == {"measured"}


KINDS = {
    "c": injection(0.4, 100.0),
    "s": injection(0.5),
    "b": Injection("blank", "blank", Peak("below limit"), STANDARD),
    "d": injection(0.02, role="blank"),
    "+": injection(0.4, 100.0, "check standard"),
    "-": injection(0.3, 100.0, "check standard"),
    "0": Injection("empty", "check standard", Peak("below limit"), STANDARD, 100.0),
    "x": replace(injection(0.3, 100.0, "check standard"), excluded="Spilt."),
    "^": injection(2.0, 500.0, "check standard"),
}


@pytest.mark.parametrize(
    ("sequence", "expected"),
    [
        ("cs+s+", "oo"),
        ("c+s+s-s+s+", "oFFo"),
        ("cs+b-s+", "FF"),
        ("cs+s", "or"),
        ("cs0", "F"),
        ("csxs+", "rr"),
        ("csxs-", "FF"),
        ("cs^", "r"),
        ("s+c", "r"),
        ("cdsbs+", "ro"),
    ],
)
def test_check_standards_speak_for_the_samples_that_they_bracket(sequence, expected):
    """Each sample is in order, has a reservation, or Fails."""
    injections = [KINDS[kind] for kind in sequence]
    amounts = [
        measure(CURVE, one, surroundings(CURVE, injections, place))
        for place, one in enumerate(injections)
        if one.role == "sample"
    ]
    assert "".join("F" if not one.concentration else "r" if one.reservations else "o" for one in amounts) == expected


def test_a_drift_that_the_check_standard_tolerates_widens_the_interval():
    injections = [KINDS["c"], injection(0.5 * 0.9), injection(0.4 * 0.9, 100.0, "check standard")]
    assert measure(CURVE, injections[1]).concentration.high < 125
    assert measure(CURVE, injections[1], surroundings(CURVE, injections, 1)).concentration.high > 125


def test_salt_factors_are_those_of_the_published_molar_masses():
    published = [
        ("Cocaine", "hydrochloride", 339.81 / 303.35),
        ("amfetamine", "sulfate (2:1)", 368.49 / 2 / 135.21),
        ("Heroin", "hydrochloride monohydrate", 423.89 / 369.41),
        ("fentanyl", "citrate", 528.59 / 336.47),
    ]
    for name, salt, factor in published:
        assert salt_factor(salt, molar_mass_of(name)) == pytest.approx(factor, rel=1e-4)


def test_purity_and_its_interval_agree_with_drawing_every_input_at_random():
    concentration = estimate(120.0, [Part("injection", 0.02, 5), Part("reference", 0.01)])
    weighing = Weighing(20, 10, 5, 250, 0.2, 1, 1.5, 0.5, 2)
    curve = replace(CURVE, settings=Settings(molar_mass=303.35))
    content = content_of(curve, concentration, weighing, "hydrochloride")
    assert (content.purity.value, content.net_g.value) == pytest.approx((30 * 1.1202, 75 * 1.1202), rel=1e-4)

    rng, n = np.random.default_rng(0), 200_000
    around = [rng.normal(1, sd, n) for sd in (0.01, 0.01, 0.015, 0.02, 0.005)]
    drawn = (
        120e-6
        * (1 + 0.02 * rng.standard_t(5, n))
        * 10
        * 5
        / rng.normal(0.02, 0.0002, n)
        * 250
        * np.prod(around, axis=0)
    )
    low, high = np.quantile(drawn * 1.1202, [0.025, 0.975])
    assert content.net_g.expanded == pytest.approx((high - low) / 2, rel=0.1)
    assert content.net_g.combined == pytest.approx(np.sqrt(4 + 1 + 1 + 1 + 2.25 + 4 + 0.25) / 100)

    assert "molar mass" in content_of(CURVE, concentration, weighing, "hydrochloride").reason
    assert "mass per volume" in content_of(replace(CURVE, unit="ppm"), concentration, weighing).reason
    assert "impossible" in content_of(CURVE, concentration, replace(weighing, mass_mg=2)).reason
    assert content_of(CURVE, concentration, replace(weighing, mass_mg=5.9)).reservations


def test_figures_are_rounded_to_their_uncertainty():
    given = [(34.567, 1.234), (34.567, 0.0996), (1234.5, 123.4), (0.012345, 0.00101)]
    assert [rounded(*pair) for pair in given] == ["34.6 ± 1.2", "34.57 ± 0.10", "1230 ± 120", "0.0123 ± 0.0010"]
    assert [plain(value) for value in (250.0, 0.00012345, 1500.0, 2.5)] == ["250", "0.000123", "1500", "2.5"]


def test_a_standards_table_as_people_type_it():
    typed = (
        "Standards of Monday\n\nFile;Analyte;Conc.;Units;Type\na.D;Cocaine;0,25;mg/ml;Cal\nb.D;cocaine;500 µg/mL;;QC\n"
    )
    rows = read_standards(typed.encode("cp1252"))
    assert [(row.run, row.concentration, row.unit, row.role) for row in rows] == [
        ("a.D", 0.25, "mg/ml", "calibrant"),
        ("b.D", 0.5, "mg/ml", "check standard"),
    ]
    wrong = [
        "a,X,1,mg/mL,",
        "a,x,2,mg/mL,",
        "b,X,-1,mg/mL,",
        "c,X,1,mM,",
        "d,X,1,,",
        "e,X,1,mg/mL,sample",
        "f,X,1 g/L,mg/L,",
    ]
    with pytest.raises(TableError) as refusal:
        read_standards("\n".join(["run,compound,concentration,unit,role", *wrong]).encode())
    assert [problem.row for problem in refusal.value.problems] == [3, 4, 5, 6, 7, 8]
