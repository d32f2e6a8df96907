import gzip

import pytest

from chemometrics.errors import InputError
from chemometrics.formats import read_run

from . import files
from .files import SCANS, scans_of, zipped

RUN, OTHER = files.agilent(), files.agilent([(1.0, [(9.0, 1.0)]), (2.0, [(9.0, 1.0)])])


@pytest.mark.parametrize(
    "members",
    [
        {"DATA.MS": RUN},
        {"seq\\a.d\\Data.Ms": RUN, "seq\\a.d\\a.M\\acq.ms": b"method"},
        {"a.D/": b"", "a.D/data.ms": RUN, "__MACOSX/b.D/._data.ms": OTHER},
        {"a.D/data.ms": RUN, "a.D/SNAPSHOT.D/data.ms": OTHER, "a.D/export.cdf": files.andi()},
        {"a.D/dataSim.ms": RUN},
        {"run": files.mzml(), "readme.txt": b"notes"},
        {"run.gz": gzip.compress(files.andi())},
        {"inner.zip": zipped({"a.D/data.ms": RUN})},
    ],
)
def test_the_one_run_in_a_zip_is_found(read, members):
    assert scans_of(read(zipped(members))) == SCANS


def test_a_folder_with_scan_and_sim_data_gives_the_scans_and_is_left_alone(tmp_path):
    (tmp_path / "DATA.MS").write_bytes(RUN)
    (tmp_path / "dataSim.ms").write_bytes(OTHER)
    run = read_run(tmp_path)
    assert scans_of(run) == SCANS
    assert "SIM" in run.warnings[0]
    assert {path.read_bytes() for path in tmp_path.iterdir()} == {RUN, OTHER}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped({"a.D/data.ms": RUN, "b.D/data.ms": OTHER}), r"2 runs \(a.D, b.D\)"),
        (zipped({"a.D/data.ms": RUN, "b.cdf.gz": gzip.compress(files.andi())}), "2 runs"),
        (zipped({"a.D/data.ms": RUN, "b.D/FID1A.ch": b"x"}), "2 runs"),
        (zipped({"a.D/data.ms": b"", "a.D/dataSim.ms": OTHER}), "empty"),
        (zipped({"a.D/AcqData/MSScan.bin": b"x"}), "MassHunter"),
        (zipped({"a.D/FID1A.ch": b"x"}), "truncated"),
        (zipped({}), "empty"),
        (zipped({"../data.ms": RUN}), "outside itself"),
        (zipped({"data.ms": RUN + bytes(10**7)}), "times its size"),
        (gzip.compress(RUN + bytes(10**7)), "times its size"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(RUN)))), "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_their_cause(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_a_missing_file_is_refused_without_its_path(tmp_path):
    with pytest.raises(InputError, match=r"^There is no such file or folder\.$"):
        read_run(tmp_path / "absent")
