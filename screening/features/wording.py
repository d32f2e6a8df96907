"""What pages and reports say of features."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from chemometrics.untargeted import Feature
from screening.features.models import FeatureMap

SCOPE = gettext_lazy("A feature is a peak of one ion. It names no substance, and may also be in the blanks.")
POLARITIES = {1: gettext_lazy("positive"), -1: gettext_lazy("negative"), 0: gettext_lazy("not stated")}


def answer(feature_map: FeatureMap) -> str:
    count = feature_map.probable
    if not count:
        return _("No probable feature was found.")
    found = ngettext("%(count)s probable feature was found.", "%(count)s probable features were found.", count)
    return found % {"count": f"{count:,}"}


def name_of(feature: Feature) -> str:
    return _("m/z %(mz).4f at %(time).1f s") % {"mz": feature.mz, "time": feature.rt_s}


def relation_of(feature: Feature) -> str:
    if feature.relation == "isotope":
        return _("May be an isotope of m/z %.4f") % feature.parent_mz
    return _("May be a satellite of m/z %.4f") % feature.parent_mz if feature.relation else ""
