"""Reports for the bundles alone, issued after the backup so that it stays small."""

from dataclasses import replace

from django.core.files.base import ContentFile

from chemometrics.extraction import Correction
from chemometrics.tables import write_targets
from profiling.services.methods import edit_draft, publish_version
from profiling.services.setup import start_noise_fit
from testbed.samples import TARGETS, A, B
from tests.releases.making.laboratory import PAIRS
from tests.releases.making.runs import FORMATS, run_file


def further_reports(lab):
    """Each with its name. A bundle is written before the next report changes the scoring."""
    for form in FORMATS:
        lab.inject(lab.sample(form, case="SIM-5"), lab.again(A), form)
    first, *others = FORMATS
    yield "formats", lab.issue(*((first, other) for other in others))
    yield "method-settings", _with_every_setting(lab)
    measures = lab.validation.calibrations.values_list("measure", flat=True)
    for measure in sorted(measures, key=lambda name: name == "two_level"):
        lab.activate(measure)
        yield f"measure-{measure}", lab.issue(*PAIRS)


def _with_every_setting(lab):
    """A group, a fitted noise model, a minimum share; drift, a run that starts late, and the other corrections."""
    targets = [replace(target, group="Summed") if target.name in ("Gamma", "Delta") else target for target in TARGETS]
    method = lab.new_method("Simulated, with settings", write_targets(targets).encode())
    version = method.versions.get()
    replicates = [ContentFile(run_file(B, lab.rng, interferents=0), f"simulated {n}.D.zip") for n in range(3)]
    start_noise_fit(actor=lab.analyst, version=version, files=replicates)
    lab.work()
    edit_draft(actor=lab.analyst, version=version, minimum_share=0.05)
    assert publish_version(actor=lab.analyst, version=version).noise_fit
    drifted, late = lab.sample("Drifted", case="SIM-6"), lab.sample("Late", case="SIM-6")
    lab.inject(drifted, A, method=method, simulation={"shift_s": 4, "stretch": 0.005, "interferents": 1})
    lab.inject(late, lab.again(A), method=method, simulation={"start_s": 112})
    lab.correct(drifted, "Beta", Correction("absent"))
    lab.correct(late, "Zeta", Correction("candidate", candidate=0))
    return lab.issue(("Drifted", "Late"))
