import molmass
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chemometrics.errors import InputError
from chemometrics.suspects.adducts import parse_adduct, usual_shares
from chemometrics.suspects.formulas import isotope_pattern, parse_formula


@pytest.mark.parametrize("text", ["C17H22NO4", "C14H9Cl3F3N2O", "C12H7Br4O", "C19H17D4ClNO4", "C8[13C]2H12BS2Si"])
def test_patterns_agree_with_molmass(text):
    theirs = sorted(molmass.Formula(f"[{text}]+").spectrum().values(), key=lambda peak: -peak.intensity)
    ours = isotope_pattern(parse_formula(text).atoms, 1)
    assert ours.mz == pytest.approx([peak.mz for peak in theirs[: len(ours.mz)]], abs=1e-6)
    assert ours.ratio == pytest.approx([peak.intensity / 100 for peak in theirs[: len(ours.mz)]], rel=1e-4)


def test_fine_structure_has_the_spread_of_its_two_ions():
    carbon, nitrogen = 0.0107 / 0.9893, 0.00364 / 0.99636
    spread = (1.0033548 - 0.9970349) * np.sqrt(carbon * nitrogen) / (carbon + nitrogen)
    assert isotope_pattern(parse_formula("CN").atoms, -1).spread[1] == pytest.approx(spread, rel=1e-3)


@pytest.mark.parametrize(
    ("plain", "spellings"),
    [
        ("C15H17ClN4", ["c15h17cln4", "C15H17CLN4", "C15 H17 Cl N4", "C₁₅H₁₇ClN₄", "N4ClC15H17"]),
        ("C17H18D3NO4", ["C17H18[2H]3NO4", "C17H18(2H)3NO4", "C17H18[2]H3NO4", "C17 H18 2H3 N O4", "C₁₇H₁₈²H₃NO₄"]),
        ("C5[13C]3H10N4O2", ["[13C3]C5H10N4O2", "13C3C5H10N4O2", "C5(13C)3H10N4O2", "C5^13C3H10N4O2"]),
        ("[C5H14NO]+", ["C5H14NO+"]),
    ],
)
def test_spellings_of_one_formula(plain, spellings):
    assert {parse_formula(each) for each in spellings} == {parse_formula(plain)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("C17H21NO4.HCl", "salt"),
        ("C17H21NO4 HCl", "salt"),
        ("C17H21N04", "no chemical formula"),
        ("Cocaine", "no chemical formula"),
        ("303.147", "salt|no chemical formula"),
        ("C9000H9", "heavier than the limit"),
        ("C5[99C]H4", "no chemical formula"),
    ],
)
def test_what_is_no_formula_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(text)


@pytest.mark.parametrize(
    ("spellings", "mz"),
    [
        (["[M+H]+", "[M+H]1+", "M+H", "m+h", "+H", "H", "H+", "(M+H)+", "[M + H]+", "[M+H]"], 301.007276),
        (["[M-H]-", "M-H", "-H", "[M−H]−"], 298.992724),
        (["[M+HCOO]-", "[M+FA-H]-", "M+CHO2"], 344.998203),
        (["[M+2H]2+", "[M+2H]+2", "[M+2H]++", "M+2H"], 151.007276),
        (["[2M+Na]+", "2M+Na"], 622.989221),
        (["[M+H-H2O]+", "M-H2O+H"], 282.996712),
        (["[M]+", "M+"], 299.999451),
    ],
)
def test_adducts_have_their_tabulated_masses(spellings, mz):
    assert [parse_adduct(each).mz(300) for each in spellings] == pytest.approx([mz] * len(spellings), abs=2e-6)


def test_a_quaternary_ion_is_sought_as_itself():
    assert usual_shares(parse_formula("C5H14NO+")) == {"[M]+": 1}
    unmarked = usual_shares(parse_formula("C5H14NO"))
    assert max(unmarked, key=unmarked.get) == "[M]+"


@given(st.lists(st.sampled_from([*"CHNODM[]()+-^ .0129", "Cl", "13", "Na", "²", "\0"]), max_size=12).map("".join))
def test_any_text_is_read_or_refused(text):
    for parse in (parse_formula, parse_adduct):
        try:
            assert parse(text).charge is not None
        except InputError as error:
            assert str(error).isprintable()  # noqa: PT017
