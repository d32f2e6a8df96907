"""Every released bundle holds in every later release."""

import json
import math
import re
import zipfile

import pytest

from chemometrics.formats import read_run
from samebatch.bundle.checking import examine
from testbed.releases import RELEASES

BUNDLES = [pytest.param(one, path, id=f"{one}-{path.stem}") for one in RELEASES for path in one.bundles]


def disclosed_in(bundle):
    with zipfile.ZipFile(bundle) as archive:
        return json.loads(archive.read("report.json"))["disclosed"]["comparisons"]


@pytest.mark.parametrize(("release", "bundle"), BUNDLES)
def test_a_kept_bundle_holds_and_each_of_its_figures_is_recomputed(release, bundle, tmp_path):
    outcome = examine(bundle, tmp_path, release.read("laboratory.json")["fingerprint"])
    assert (outcome.faults, outcome.unchecked) == ([], [])
    assert "The report says that its data are simulated." in outcome.notes
    disclosed, checked = disclosed_in(bundle), "\n".join(outcome.checked)
    counts = [len(re.findall(words, checked)) for words in ("follow from the raw", "the score is", "ratio is")]
    assert counts == [
        sum(profile["file"] is not None for profile in disclosed["profiles"].values()),
        len(disclosed["comparisons"]),
        sum(pair["log10_lr"] is not None for pair in disclosed["comparisons"]),
    ]


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_the_bundles_cover_every_format_of_run_that_the_release_read(release, tmp_path):
    formats = set()
    with zipfile.ZipFile(release.bundle("formats")) as archive:
        for name in archive.namelist():
            if name.startswith("files/"):
                formats.add(read_run(archive.extract(name, tmp_path)).format)
    assert len(formats) == release.read("laboratory.json")["readers"]


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_each_measure_has_a_bundle_with_every_kind_of_pair(release):
    for measure in (*release.read("laboratory.json")["measures"], None):
        disclosed = disclosed_in(release.bundle(f"measure-{measure}" if measure else "unvalidated"))
        (scorer,) = (scoring["scorer"] for scoring in disclosed["scorings"].values())
        assert (scorer["measure"]["name"], "calibration" in scorer) == (measure or "pearson", bool(measure))
        profiles, pairs = disclosed["profiles"].values(), disclosed["comparisons"]
        for has_raw_file in (True, False):
            assert any(0 in profile["areas"] for profile in profiles if bool(profile["file"]) == has_raw_file)
        assert any(area is None or math.isnan(area) for profile in profiles for area in profile["areas"])
        assert any(profile["corrections"] for profile in profiles)
        assert any(len(pair["second"]) > 1 for pair in pairs)
        assert {pair["log10_lr"] is None for pair in pairs} == ({True, False} if measure else {True})


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_one_report_weighs_a_clean_pair_and_another_has_non_detects_on_one_side(release):
    clean, censored = (disclosed_in(release.bundle(name)) for name in ("clean-pair", "non-detects"))
    assert not any(0 in profile["areas"] for profile in clean["profiles"].values())
    assert sorted(0 in profile["areas"] for profile in censored["profiles"].values()) == [False, True]
    assert None not in (clean["comparisons"][0]["log10_lr"], censored["comparisons"][0]["log10_lr"])
