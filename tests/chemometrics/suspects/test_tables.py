import pytest
from hypothesis import given
from hypothesis import strategies as st

from chemometrics.errors import InputError
from chemometrics.suspects.lists import Fragment, Suspect
from chemometrics.suspects.tables import read_interferents, read_suspects, write_suspects

CLEAN = b"name,formula,rt_s,adducts,fragments\nCocaine,C17H21NO4,90.6,[M+H]+;[M+Na]+,182.1176;82.0651\n"


@pytest.mark.parametrize(
    "table",
    [
        'Name;Formula;RT (min);Adducts;Fragments\nCocaine;C17H21NO4;1,51;"M+H, M+Na";"182,1176; 82,0651"\n',
        'Suspects 2024\n\nCompound,Molecular formula,rt_s,Adduct,Fragment ions,CAS\nCocaine,C17H21NO4,90.6,H|Na,"182.1176,82.0651",50-36-2\n,,,,,\n',  # noqa: E501
        "name\tformula\trt_s\tadducts\tFragment 1\tFragment 2\nCocaine\tC17H21NO4\t90.6\t[M + H]+ [M+Na]1+\tm/z 182.1176\t82.0651\n",  # noqa: E501
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_as_people_save_it(table, encoding):
    assert read_suspects(table.encode(encoding)) == read_suspects(CLEAN)


def test_what_is_written_is_read_back():
    fragments = (Fragment("182.1176", 1.0, 0.95), Fragment("C7H5O+", None, 0.5), Fragment("82.0650"))
    adducts = (("[M+H]+", 0.9), ("[M+H-H2O]+", 0.1))
    suspects = [Suspect("=Cocaine", "C17H21NO4", 90.6, 3.0, adducts, fragments, 0.1, 4), Suspect("B", "C5H14NO+", None)]
    assert read_suspects(write_suspects(suspects).encode(), require_times=False) == suspects


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"rt_s", b"rt", "gives its unit"),
        (b"90.6", b"", "retention time is needed"),
        (b"C17H21NO4", b"", "formula is needed"),
        (b"[M+Na]+", b"[M+Na]-", "no adduct"),
        (b"[M+Na]+", b"[M-Cl]+", "lacks the atoms"),
        (b"[M+Na]+", b"[M+Na]+:0.2", "every adduct"),
        (b"82.0651", b"82", "no exact m/z"),
        (b"182.1176;82.0651", b'"91,119"', "91,119"),
        (b"82.0651", b"82.0651:1:7", "no chance"),
        (b"fragments", b"fragmnets", "name it so"),
    ],
)
def test_a_fault_is_named(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_suspects(CLEAN.replace(old, new))


@given(st.integers(30, len(CLEAN)), st.text('0123456789,.;:|()[]+-MHCe٣² "\n', max_size=6))
def test_a_mangled_table_is_read_or_refused(place, text):
    table = CLEAN[:place] + text.encode() + CLEAN[place + 1 :]
    try:
        suspects = read_suspects(table)
    except InputError:
        return
    assert all(fragment.mz(1) > 0 for suspect in suspects for fragment in suspect.fragments)


def test_the_public_interferents_have_the_masses_that_they_state(reference_data):
    data = (reference_data / "lchrms" / "interferents.csv").read_bytes()
    stated = [float(line.rsplit(b",", 4)[1]) for line in data.splitlines()[1:]]
    assert [each.mass for each in read_interferents(data)] == pytest.approx(stated, abs=1.2e-3)
