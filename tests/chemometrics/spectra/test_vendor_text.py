import random

import pytest

from chemometrics.errors import InputError
from chemometrics.spectra import read_library

PEAKS = "82 999\n182 830\n"
TEXTS = {
    "nist": "".join(
        f"Name: {name}\nMW: 303 CAS#: {cas} NIST#: 1\n10 largest peaks:\n 82 999 |\n2 m/z Values and Intensities:\n"
        "82 999 | 182 830 |\nSynonyms:\n1.Other\n\nEstimated index:\nValue: 2177 iu\n1. Value: 2187 iu\n\n"
        for name, cas in (("A", "50-36-2"), ("B", "0"))
    ),
    "sdf": "".join(
        f"{name}\n\n\n  0  0 V2000\nM  END\n> <CASNO>\n{cas}\n\n>  <MASS SPECTRAL PEAKS> (1)\n{PEAKS}\n$$$$\n"
        for name, cas in (("A", "50362"), ("B", ""))
    ),
    "nul": f"NAME: A\0bc\0\nCASNO: 50-36-2\nNUM PEAKS: 2\n{PEAKS}\nNAME: B\0x\nNUM PEAKS: 2\n{PEAKS}",
    "field after peaks": f"Name: A\nNum Peaks: 2\n{PEAKS}CAS: 50-36-2\nName: B\nNum Peaks: 2\n{PEAKS}RI: 5\n",
    "field before name": f"CAS: 50-36-2\nName: A\nNum Peaks: 2\n{PEAKS}CAS: 0\nName: B\nNum Peaks: 2\n{PEAKS}",
}
SHIMADZU = "[Header]\nData File Name\tx\n\n" + 2 * (
    "[MS Spectrum]\n# of Peaks\t2\nRaw Spectrum\t1.500 (scan : 9)\nEvent#\t1\n"
    "m/z\tAbsolute Intensity\tRelative Intensity\n82.0\t999\t100.0\n182.0\t830\t83.1\n\n"
)


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_each_field_goes_to_its_own_entry(text):
    found = [(entry.name, entry.cas, entry.mz.tolist()) for entry in read_library(text.encode())]
    assert found == [("A", "50-36-2", [82, 182]), ("B", "", [82, 182])]


def test_shimadzus_text_gives_each_spectrum_whole():
    found = [(entry.name, entry.rt_s, entry.intensity.tolist()) for entry in read_library(SHIMADZU.encode(), name="x")]
    assert found == [("x", 90, [999, 830]), ("x 2", 90, [999, 830])]
    with pytest.raises(InputError, match="declares 2 peaks"):
        read_library(SHIMADZU.rsplit("182.0", 1)[0].encode())


@pytest.mark.parametrize("text", [*TEXTS.values(), SHIMADZU], ids=[*TEXTS, "shimadzu"])
def test_damage_gives_sound_entries_or_an_input_error(text):
    rng, refused = random.Random(0), 0
    for _ in range(150):
        at = rng.randrange(len(text))
        damaged = (
            text[:at] + rng.choice(["", "\n", "\n\n", ":", "\0", "x", "\nword\n", "-"]) + text[at + rng.randint(0, 9) :]
        )
        try:
            assert all(entry.name and entry.intensity.max() > 0 for entry in read_library(damaged.encode()))
        except InputError:
            refused += 1
    assert refused > 10
