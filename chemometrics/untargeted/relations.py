"""Features that are not ions of their own: heavier isotopes, and the ripples beside a very tall mass peak."""

from dataclasses import replace

import numpy as np

from chemometrics.untargeted.results import Feature, Relation

# Carbon-13 at charges 1 to 3; then chlorine-37, bromine-81 and sulphur-34, which lie within 0.002 of one another.
_ISOTOPE_STEPS = (1.00335, 1.00335 / 2, 1.00335 / 3, 1.997)
_ISOTOPE_SPREAD = 0.002
_SATELLITE_SHARE = 0.01
_SATELLITE_PPM = 400.0


def relate(features: list[Feature], tolerance_ppm: float, width_s: float) -> list[Feature]:
    """The same features, of one polarity, in order of m/z and each with its relation to a probable taller one."""
    features = sorted(features, key=lambda feature: feature.mz)
    parents = [feature for feature in features if feature.probability > 0.5]
    mz, rt_s, height = np.array([(parent.mz, parent.rt_s, parent.height) for parent in parents]).reshape(-1, 3).T
    own_mz = np.array([feature.mz for feature in features])
    tolerance = np.maximum(own_mz * tolerance_ppm * 0.5e-6, _ISOTOPE_SPREAD)
    rules: list[tuple[Relation, float, np.ndarray, float]] = [
        *(("isotope", step, tolerance, 1.0) for step in _ISOTOPE_STEPS),
        ("satellite", 0.0, own_mz * _SATELLITE_PPM * 1e-6, _SATELLITE_SHARE),
    ]
    for relation, step, reach, share in rules:
        lows, highs = np.searchsorted(mz, own_mz - step - reach), np.searchsorted(mz, own_mz - step + reach)
        for n in np.flatnonzero(highs > lows):
            feature, near = features[n], slice(lows[n], highs[n])
            if not feature.relation:
                heights = np.where(np.abs(rt_s[near] - feature.rt_s) <= width_s, height[near], 0)
                if share * heights.max() > feature.height:
                    features[n] = replace(feature, relation=relation, parent_mz=float(mz[near][heights.argmax()]))
    return features
