import json

import numpy as np
import pytest

from chemometrics.hrms import write_mzml
from chemometrics.simulation import centroids as simulation
from chemometrics.simulation.electropherograms import (
    kit_table,
    ladder_fragments,
    sample_fragments,
    scan_of,
    simulate,
    write_abif,
)
from samebatch.cli import main


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sample").write_bytes(write_abif(simulate(sample_fragments({"SIM1": ["10"]}))))
    (tmp_path / "ladder").write_bytes(write_abif(simulate(ladder_fragments())))
    (tmp_path / "kit").write_bytes(kit_table())
    (tmp_path / "cut.fsa").write_bytes((tmp_path / "sample").read_bytes()[:5000])
    times = np.arange(100) / 2
    with (tmp_path / "lcms.fsa").open("wb") as stream:
        write_mzml(simulation.simulate(times, [(250.1, simulation.gaussian(times, 25, 1e5))]), stream)


def test_an_electropherogram_gives_sized_and_named_peaks(files, capsys):
    assert main(["peaks", "sample", "--json", "--ladder", "ladder", "--kit", "kit"]) == 0
    stutter, allele = (peak for peak in json.loads(capsys.readouterr().out) if peak["channel"] == 1)
    assert (allele["scan"], allele["allele"], stutter["flags"]) == (round(scan_of(118)), "10", ["stutter"])
    assert [allele[key] for key in ("size_bp", "height", "probability")] == pytest.approx([118, 2000, 1], rel=0.01)
    assert main(["peaks", "sample"]) == 0
    assert "Height (RFU)" in capsys.readouterr().out


def test_lcms_is_told_by_its_content(files, capsys):
    assert main(["peaks", "lcms.fsa", "--json"]) == 0
    (feature,) = json.loads(capsys.readouterr().out)
    assert [feature[key] for key in ("mz", "rt_s", "probability")] == pytest.approx([250.1, 25, 1], rel=0.02)
    assert main(["peaks", "lcms.fsa"]) == 0
    assert "Area (counts x s)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cut.fsa"], "cut.fsa: The file is truncated"),
        (["absent"], "absent: There is no such file"),
        (["kit"], "kit: The file is not"),
        (["sample", "--kit", "kit"], "both --ladder and --kit"),
        (["lcms.fsa", "--kit", "kit"], "no electropherogram"),
        (["ladder", "--kit", "kit", "--ladder", "sample"], "sample: The run is no allelic ladder"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(files, capsys, arguments, message):
    assert main(["peaks", *arguments, "--json"]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert message in printed.err
