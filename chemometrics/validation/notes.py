"""What a validation tells its reader beside the figures."""

from typing import Any

from chemometrics.comparison.measures.differences import MAXIMUM_RATIOS
from chemometrics.provenance.origins import FEW_SPANNING

_WEAK_CLLR = 0.5
_FEW_SOURCES = 50
_MUCH_WORSE = 0.15


def cautions(best: dict[str, Any], summary: dict[str, Any], compounds: int) -> list[str]:
    """`best` holds the recommended measure's figures."""
    notes = [
        f"With the recommended measure, a search of 10,000 unrelated profiles like these {_false_links(best)}. "
        "A link is a lead, not proof.",
        "The recommended measure was picked by these same figures, so its own are slightly optimistic.",
    ]
    if best["cllr"] > _WEAK_CLLR:
        notes.append("No measure tells these sources apart well. Check the sources and the choice of compounds.")
    if not best["thresholds"]:
        notes.append("These data support no likelihood ratio of 10 or more, so the recommended measure links nothing.")
    if (replicated := summary["replicated_sources"]) < _FEW_SOURCES:
        notes.append(f"With {replicated} replicated sources the figures are rough and the likelihood ratios limited.")
    if min(summary["pairs_across_seizures"], summary["pairs_across_days"]) < FEW_SPANNING:
        notes.append(
            f"Of {summary['same_source_pairs']:,} same-batch pairs, {summary['pairs_across_seizures']:,} are known to "
            f"span two seizures and {summary['pairs_across_days']:,} two days. Samples that were seized and measured "
            "together differ less than those of casework, so more links may be missed than is stated here."
        )
    if worse := [tried["label"] for tried in best["conditions"].values() if tried["cllr"] > best["cllr"] + _MUCH_WORSE]:
        notes.append(f"The recommended measure says much less under these conditions: {'; '.join(worse)}.")
    for across in best.get("across_instruments", ()):
        said = "Between the instruments {} and {} there are {pairs:,} same-batch pairs"
        enough = across["pairs"] >= FEW_SPANNING
        said += ", of which {missed_link_rate:.0%} were missed." if enough else ", too few to cover such comparisons."
        notes.append(said.format(*across["instruments"], **across))
    if best["incomparable_pairs"]:
        notes.append(
            f"Pairs that share too little for the recommended measure: {best['incomparable_pairs']:,}. "
            "They count as not linked, with a likelihood ratio of 1."
        )
    if (ratios := compounds * (compounds - 1) // 2) > MAXIMUM_RATIOS and not summary.get("absolute"):
        notes.append(f"The ratio differences use a seeded random sample of {MAXIMUM_RATIOS} of the {ratios:,} ratios.")
    return notes


def _false_links(best: dict[str, Any]) -> str:
    """That none was seen among some hundred pairs does not mean that there are none."""
    false, most = (10_000 * rate for rate in (best["false_link_rate"], best["intervals"]["false_link_rate"][1]))
    limit = f"{max(most, 1):,.0f}"
    if false < 1:
        return f"may give up to {limit} false {'link' if limit == '1' else 'links'}"
    return f"gives about {false:,.0f} false links, and possibly up to {limit}"
