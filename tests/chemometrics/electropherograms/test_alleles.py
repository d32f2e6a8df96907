from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from chemometrics.electropherograms import analyse
from chemometrics.electropherograms.alleles import find_ladder, main_alleles, name_alleles
from chemometrics.electropherograms.kit_reading import read_kit
from chemometrics.electropherograms.kits import Kit
from chemometrics.errors import InputError
from chemometrics.simulation.electropherograms import kit_table, ladder_fragments, sample_fragments, simulate

KIT = read_kit(kit_table())
TABLE = (
    "locus,channel,allele,size_bp\nTH01,2,8,180.1\nTH01,2,9,184.2\nTH01,2,9.3,187.2\nTH01,2,10,188.3\nAMEL,4,X,106.5\n"
)
OSIRIS = """<?xml version="1.0"?><KitData><Kits><Set><Name>Small</Name>
<FsaChannelMap><Channel><KitChannelNumber>5</KitChannelNumber><fsaChannelNumber>6</fsaChannelNumber></Channel>
</FsaChannelMap><Locus><Name>AMEL</Name><Channel>5</Channel><MinGridLSBasePair>96.0</MinGridLSBasePair>
<MaxGridLSBasePair>110</MaxGridLSBasePair><LadderAlleles><Allele><Name>1</Name><BP>103</BP></Allele>
<Allele><Name>2</Name><BP>109</BP></Allele></LadderAlleles></Locus></Set></Kits></KitData>"""


def shifted(fragments):
    """A dye moves all of a kit's fragments away from their listed sizes, here by nearly a repeat."""
    return [(channel, size + 3.4, height) for channel, size, height in fragments]


def ladder_of(fragments):
    analysis = analyse(simulate(shifted(fragments), seed=1))
    return find_ladder(analysis.peaks, analysis.sizing, KIT)


@cache
def sample():
    alleles = {"SIM1": ["9", "13"], "SIM2": ["14.2"], "SIM3": ["5"], "SIM4": ["28"]}
    return analyse(simulate(shifted(sample_fragments(alleles))))


def test_alleles_are_named_on_and_off_the_ladder():
    stutter = [(channel, size - 4, 0.1 * height) for channel, size, height in ladder_fragments()]
    peaks = name_alleles(sample().peaks, sample().sizing, ladder_of(ladder_fragments() + stutter))
    assert {locus: [(p.allele, *p.flags) for p in found] for locus, found in main_alleles(peaks).items()} == {
        "SIM1": [("9",), ("13",)],
        "SIM2": [("14.2", "off_ladder")],
        "SIM3": [("5",)],
        "SIM4": [("28", "off_ladder")],
    }
    assert [peak.allele for peak in peaks if "stutter" in peak.flags] == ["8", "12", "13.2", "4", "27"]


def test_a_locus_whose_ladder_lacks_an_allele_names_nothing():
    ladder = ladder_of(ladder_fragments()[1:])
    assert ladder.unresolved == ("SIM1",)
    assert "SIM1" not in main_alleles(name_alleles(sample().peaks, sample().sizing, ladder))


def test_a_sample_is_no_ladder_and_standards_must_agree():
    with pytest.raises(InputError, match="only 0 of 4 loci"):
        find_ladder(sample().peaks, sample().sizing, KIT)
    with pytest.raises(InputError, match="GeneScan 500, but the ladder's is GeneScan 600"):
        name_alleles(sample().peaks, replace(sample().sizing, standard="GeneScan 500"), ladder_of(ladder_fragments()))


def test_a_kit_table_reads_the_same_however_it_was_saved():
    kit = read_kit(TABLE.encode())
    assert [(locus.name, locus.channel, locus.repeat_bp) for locus in kit.loci] == [("TH01", 2, 4), ("AMEL", 4, 0)]
    assert [allele.name for allele in kit.loci[0].alleles] == ["8", "9", "9.3", "10"]
    typed = "Our kit\n\nMarker;Dye;Allele;Size (bp)\nTH01;Green;10,0;188,3\nth01;green;8;180,1\n\n"
    typed += "TH01;2;9,3;187,2\nTH01;2;9;184,2\nAMEL;RED;x;106,5\n"
    assert read_kit(typed.encode("utf-16")) == kit == Kit.from_dict(kit.to_dict())


def test_an_osiris_kit_gets_the_files_channels_and_named_sexes():
    (locus,) = read_kit(OSIRIS.encode()).loci
    assert (locus.channel, locus.low_bp, [allele.name for allele in locus.alleles]) == (6, 96, ["X", "Y"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("size_bp", "mass"), '"size_bp" is missing'),
        (TABLE.replace("2,9.3", "3,9.3"), "Row 4.*puts TH01 in channel 2"),
        (TABLE.replace(",9.3,", ",09-Mar,"), "made a date of it"),
        (TABLE.replace(",9.3,", ",2024-03-09,"), "made a date of it"),
        (TABLE.replace(",9.3,", ",9,"), "already has the allele 9"),
        (TABLE.replace("180.1", "190"), "allele 8 of TH01 is given a larger size"),
        (TABLE.replace("187.2", "188.3"), "same size"),
        (TABLE.replace("AMEL,4", "AMEL,FAM"), "no channel"),
        (TABLE.replace("106.5", "5000"), "between 20 and 1,200"),
        (TABLE + "OTHER,2,1,180\nOTHER,2,2,190\n", "overlap in channel 2"),
        (OSIRIS.replace("<BP>103</BP>", ""), "needs a <BP>"),
        (OSIRIS.replace("Locus>", "Place>"), "defines 0 kits"),
        (OSIRIS[:-30], "truncated"),
        (OSIRIS.replace("<KitData>", "<!DOCTYPE x><KitData>"), "DOCTYPE"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_kit_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_kit(text.encode())


def test_damage_gives_a_kit_or_an_input_error():
    rng, outcomes = np.random.default_rng(0), set()
    for original in (TABLE, OSIRIS) * 300:
        data = bytearray(original.encode())
        for at in rng.integers(0, len(data), rng.integers(1, 3)):
            data[at] = rng.choice([*b"0159.,-<\n", rng.integers(256)])
        try:
            outcomes.add(type(read_kit(bytes(data))))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {Kit, InputError}
