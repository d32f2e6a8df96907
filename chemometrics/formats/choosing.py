"""Which of the files in a folder or a zip make its one run, and what to say of a folder that holds none."""

import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from chemometrics.errors import InputError
from chemometrics.formats import agilent, agilent_trace, masshunter
from chemometrics.formats.archives import Member, may_be_run
from chemometrics.formats.building import one_line
from chemometrics.formats.registry import LIBRARY_FOLDER, SUPPORTED, is_makers_own, why_not_a_run

_AGILENT_NAME = re.compile(r"(data|datasim|msd\d)\.ms(\.gz)?", re.IGNORECASE)
_MAKERS = {
    r"injection\.acmd|.*\.acaml": "an Agilent OpenLab CDS result (.dx or .rslt). In OpenLab, export the injection "
    "as AIA/ANDI (.cdf).",
    r"_func\d+\.dat": "Waters' own .raw format. Export the run as ANDI/netCDF with Databridge, or convert it to mzML.",
    r"analysis\.(baf|tdf|tsf|yep)": "Bruker's own format. Convert the run to mzML.",
    r"header\.ind|full\.d|condense?\.?ind|user\.dbu": LIBRARY_FOLDER,
}


@dataclass(frozen=True)
class Choice:
    """`beside` are the run's other signals. For MassHunter data, `member` is the index among its `folder`."""

    member: Member
    beside: list[Member] = field(default_factory=list)
    folder: list[Member] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def choose(members: list[Member], container: str) -> Choice:
    members = sorted(members, key=lambda member: member.path)
    if any(member.path.name.lower() == "injection.acmd" for member in members):
        raise InputError(_why_no_run(members, container))
    signals: dict[PurePosixPath, list[Member]] = {}
    for member in members:
        if rank := _rank(member):
            folder = member.path.parent
            signals.setdefault(folder.parent if rank == 2 else folder, []).append(member)
    # Snapshots and exports are saved inside the .D folder of the run that they copy.
    owners = {
        folder
        for folder, found in signals.items()
        if folder.suffix.lower() == ".d" or (not folder.parts and container == "folder" and any(map(_is_named, found)))
    }
    runs: list[tuple[PurePosixPath, list[Member]]] = []
    for folder, found in signals.items():
        if not owners.intersection(folder.parents):
            if all(map(_is_named, found)):
                runs.append((folder if folder.parts else found[0].path, found))
            else:
                runs += ((member.path, [member]) for member in found)
    agilent_files = {member.path for found in signals.values() for member in found}
    exports = [member for member in members if member.path not in agilent_files and may_be_run(member.head)]
    runs += ((member.path, [member]) for member in exports if not owners.intersection(member.path.parents))
    # A .D folder with no readable data is still a run that its owner meant to hand in.
    unreadable = {folder for member in members for folder in member.path.parents if folder.suffix.lower() == ".d"}
    unreadable -= {folder for _, found in runs for folder in (found[0].path, *found[0].path.parents)}
    unreadable = {folder for folder in unreadable if not owners.intersection(folder.parents)}
    if not runs:
        raise InputError(_why_no_run(members, container))
    if len(names := sorted([*(path for path, _ in runs), *unreadable])) > 1:
        listed = ", ".join(one_line(str(name), 80) for name in names[:10]) + (", …" if len(names) > 10 else "")
        raise InputError(f"The {container} holds {len(names)} runs ({listed}). Give each run on its own.")
    found = runs[0][1]
    # An export of the spectra that lies in the folder says more than its traces, or than data that may be profiles.
    if len(exports) == 1 and min(map(_rank, found)) > 1:
        return Choice(exports[0])
    return _among(found, members, container)


def _among(found: list[Member], members: list[Member], container: str) -> Choice:
    # By name, data.ms comes before dataSim.ms, and MSD1.MS before MSD2.MS.
    found = sorted(found, key=lambda member: (_rank(member), member.path.name.lower()))
    names = [member.path.name.lower() for member in found]
    if names.count(names[0]) > 1:
        raise InputError(f"The {container} holds two files named {found[0].path.name}. Give each run on its own.")
    spectra, traces = ([member for member in found if _rank(member) in ranks] for ranks in ((0, 1), (3,)))
    flame = [member for member in traces if member.path.name.lower().startswith("fid")] or traces
    listed = ", ".join(one_line(member.path.name, 40) for member in flame[:10])
    if _rank(found[0]) == 3 and len(flame) > 1:
        # The front and the back inlet may have had different samples.
        raise InputError(f"The {container} holds {len(flame)} detector signals ({listed}). Give one of them alone.")
    warnings = [f"The detector signals {listed} were left out; give one alone to read it."] if len(flame) > 1 else []
    trace = flame if len(flame) == 1 else []
    if _rank(found[0]) == 2:
        folder = [member for member in members if member.path.parent == found[0].path.parent]
        return Choice(found[0], trace, folder, warnings)
    member, *beside = *spectra[:8], *trace
    return Choice(member, beside, [], warnings)


def _rank(member: Member) -> int:
    """1 for ChemStation's spectra, 2 for MassHunter's, 3 for a trace, and 0 for any other file."""
    name = member.path.name.lower()
    # The name counts too: a ruined data.ms must be refused, not passed over in favour of the SIM file beside it.
    if agilent.recognises(member.head) or _AGILENT_NAME.fullmatch(name):
        return 1
    if name == masshunter.INDEX:
        return 2
    return 3 if agilent_trace.recognises(member.head) or re.fullmatch(r"fid\w*\.ch", name) else 0


def _is_named(member: Member) -> bool:
    """As the instrument names the signals of one run."""
    name = member.path.name
    return bool(_AGILENT_NAME.fullmatch(name) or _rank(member) == 2 or re.fullmatch(r"(?i)[a-z]{3}\d[a-z]\.ch", name))


def _why_no_run(members: list[Member], container: str) -> str:
    names = {member.path.name.lower() for member in members}
    if not names:
        return f"The {container} is empty."
    for pattern, what in _MAKERS.items():
        if any(re.fullmatch(pattern, name) for name in names):
            return f"The {'file' if container == 'zip' else container} is {what}"
    if any(name.endswith((".ch", ".uv", ".cg")) for name in names):
        return f"The {container} holds only Agilent signals of a kind that is not read. Export one as AIA/ANDI (.cdf)."
    if names & {"[content_types].xml", "mimetype"}:
        return "The file is a spreadsheet or a document, not the instrument's data."
    if len(members) == 1:
        return why_not_a_run(members[0].head) if is_makers_own(members[0].head) else _none_in(container)
    return _none_in(container)


def _none_in(container: str) -> str:
    return f"The {container} holds no run: no file in it is {SUPPORTED}."
