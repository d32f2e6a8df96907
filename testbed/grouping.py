"""Batches kept up in memory, as the site keeps them in its database."""

from itertools import count

import numpy as np

from chemometrics.grouping import Entry, Leeway, Member, Regrouping, inherit


class Memory:
    """Samples are the rows of a matrix of margins, and none is present until it arrives."""

    def __init__(self, margins, leeway=None):
        self.matrix, self.leeway = margins, leeway or Leeway()
        self.present = np.zeros(len(margins), bool)
        self.labels = np.zeros(len(margins), int)
        self.moves, self._numbers = 0, count(1)

    def entries(self, samples):
        def neighbours(sample):
            linked = np.flatnonzero((self.matrix[sample] >= 0) & self.present & (np.arange(len(self.labels)) != sample))
            return linked[np.argsort(-self.matrix[sample, linked], kind="stable")][:150].tolist()

        return {s: Entry(bool(self.present[s]), True, int(self.labels[s]) or None, neighbours(s)) for s in samples}

    def members(self, batches):
        held = np.flatnonzero(np.isin(self.labels, list(batches)))
        return {int(sample): Member(int(self.labels[sample]), False, True) for sample in held}

    def margins(self, samples):
        return self.matrix[np.ix_(samples, samples)].astype(float)

    def change(self, samples, present=True):
        self.present[list(samples)] = present
        found, before = Regrouping(self, [int(sample) for sample in samples]), self.labels.copy()
        self.labels[list(found.before)] = 0
        heirs = inherit(found.groups, {sample: member.batch for sample, member in found.before.items()})
        for group, heir in zip(found.groups, heirs, strict=True):
            self.labels[list(group)] = heir or next(self._numbers)
        self.moves += np.count_nonzero((before != 0) & (before != self.labels))
        return self

    @property
    def batches(self):
        return {frozenset(np.flatnonzero(self.labels == label).tolist()) for label in set(self.labels) - {0}}
