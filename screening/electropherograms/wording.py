"""What pages and reports say of peaks."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from chemometrics.electropherograms import Peak
from screening.electropherograms.models import PeakTable
from screening.electropherograms.selectors import Summary

SCOPE = gettext_lazy("This is peak detection only: no mixture is interpreted, and no person is matched.")
FLAGS = {
    "off_scale": gettext_lazy("off scale"),
    "pull_up": gettext_lazy("possible pull-up"),
    "spike": gettext_lazy("spike"),
    "narrow": gettext_lazy("narrow"),
    "broad": gettext_lazy("broad"),
    "primer": gettext_lazy("among the primers"),
    "extrapolated": gettext_lazy("size extrapolated"),
    "off_ladder": gettext_lazy("off ladder"),
    "stutter": gettext_lazy("possible stutter"),
}


def flags_of(peak: Peak) -> str:
    return ", ".join(str(FLAGS[flag]) for flag in peak.flags)


def answer(table: PeakTable, summary: Summary) -> str:
    if table.is_ladder:
        return _("This run is an allelic ladder of %(kit)s.") % {"kit": table.kit}
    if not (count := len(summary.peaks)):
        return _("No probable peak was found, apart from the size standard and the primers.")
    found = ngettext("%(count)d probable peak was found.", "%(count)d probable peaks were found.", count)
    named = _("%(with)d of %(all)d loci show alleles.") % {"with": summary.loci_with_peaks, "all": len(summary.loci)}
    return " ".join([found % {"count": count}, *([named] if summary.loci else [])])


def sizing_of(table: PeakTable) -> str:
    if not (sizing := table.sized_by):
        return _("Not recognised")
    return _("%(standard)s in dye %(dye)d, from %(low)g to %(high)g bp") % {
        "standard": sizing.standard,
        "dye": sizing.channel,
        "low": sizing.sizes_bp[0],
        "high": sizing.sizes_bp[-1],
    }
