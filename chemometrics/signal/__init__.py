"""Operations on ion traces that know nothing of target compounds: noise, baseline, smoothing, peaks."""
