"""Conditioning the panel's cells on slower series too.

A slower series is a remainder, which has a short-run model of its own, plus a few indices, which
are weighted sums of the quicker cells. Its values therefore inform those cells through the indices
alone, and the update is a solve in their dimension.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgfa._forecast.gaussian.posterior import Posterior
from sgfa._schema.table import Floats


class Link(NamedTuple):
    """One slower frequency. The first axis of both arrays runs over its indices in some periods."""

    posterior: Posterior  # of the remainders
    reads: Floats  # each index's weights on the quicker window
    effects: Floats  # each index's part in the slower window


class Coupling:
    def __init__(self, quick: Posterior, links: Sequence[Link]) -> None:
        self._quick, self._links = quick, links
        self._reads = np.concatenate(
            [np.zeros((0, *quick.unknown.shape)), *(k.reads for k in links)]
        )
        self._covariances = quick.covariance_times(self._reads)
        ends = np.cumsum([0, *(len(link.reads) for link in links)])
        self.spans = [slice(*pair) for pair in itertools.pairwise(ends)]
        prior, information = _inner(self._reads, self._covariances), np.zeros((ends[-1], ends[-1]))
        for link, span in zip(links, self.spans, strict=True):
            information[span, span] = _inner(
                link.effects, link.posterior.known_precision_times(link.effects)
            )
        self._gain = np.linalg.inv(np.eye(ends[-1]) + information @ prior)
        self._reduction = self._gain @ information
        self.index_covariance: Floats = prior @ self._gain

    def mean(self, shocks: Floats, slower_shocks: Sequence[Floats]) -> Floats:
        """The change in the quicker unknown cells of paths that have these shocks."""
        change = self._quick.mean(shocks)
        scores = [np.zeros(0)]
        for link, given in zip(self._links, slower_shocks, strict=True):
            model, n = link.posterior.model, len(given)
            moved = np.tensordot(np.tensordot(link.reads, change), link.effects, 1)
            score = link.posterior.score(given - model.shocks(moved, n), n)
            scores.append(np.tensordot(link.effects, score))
        return np.asarray(
            change + np.tensordot(self._gain @ np.concatenate(scores), self._covariances, 1)
        )

    def covariance_times(self, weights: Floats) -> Floats:
        shares = np.tensordot(weights, self._covariances, ([-2, -1], [1, 2])) @ self._reduction.T
        return np.asarray(
            self._quick.covariance_times(weights) - np.tensordot(shares, self._covariances, 1)
        )

    def variances(self) -> Floats:
        reduced = np.tensordot(self._reduction, self._covariances, 1)
        left: Floats = self._quick.variances() - (reduced * self._covariances).sum(axis=0)
        return left.clip(0)


def _inner(a: Floats, b: Floats) -> Floats:
    return np.tensordot(a, b, ([1, 2], [1, 2]))
