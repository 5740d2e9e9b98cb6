"""Expectation propagation for linear models with one likelihood a site, many models at once."""

from __future__ import annotations

import numpy as np

from .sites import Likelihoods

_SWEEPS, _DAMPING = 14, 0.5


def propagate(
    design: np.ndarray, noise: np.ndarray, likelihoods: Likelihoods
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The level at the sites is `design @ w` plus noise of variance `noise`, with w ~ N(0, I).

    `design` is (models, sites, terms). Returns each model's log evidence, and the posterior mean
    and covariance of its w.
    """
    precision, shift = np.zeros((2, *design.shape[:2]))
    transposed = np.ascontiguousarray(design.transpose(0, 2, 1))
    prior_variance = (design**2).sum(axis=2)
    for sweep in range(_SWEEPS + 1):
        information = np.eye(design.shape[2]) + (transposed * precision[:, None]) @ design
        covariance = np.linalg.inv(information)
        weights = covariance @ (transposed @ shift[..., None])
        mean = (design @ weights)[..., 0]
        variance = np.einsum("msk,msk->ms", design @ covariance, design)
        # The belief at each site from all the others.
        other_variance = 1 / np.maximum(1 / variance - precision, 1 / prior_variance)
        other_mean = other_variance * (mean / variance - shift)
        value, slope, bend = likelihoods.blurred(other_mean, np.sqrt(other_variance + noise))
        if sweep == _SWEEPS:
            break
        slope = slope / value
        # An outlier would widen the belief; holding its precision at zero keeps the sweeps stable.
        narrowing = np.clip(slope**2 - bend / value, 0, 0.98 / other_variance)
        new_precision = narrowing / (1 - narrowing * other_variance)
        new_shift = slope + new_precision * (other_mean + other_variance * slope)
        precision += _DAMPING * (new_precision - precision)
        shift += _DAMPING * (new_shift - shift)
    own = precision * other_variance + 1
    overlap = (shift * (2 * other_mean + shift * other_variance) - precision * other_mean**2) / own
    per_site = np.log(value) + (np.log(own) - overlap + shift * mean) / 2
    return per_site.sum(axis=1) - np.linalg.slogdet(information)[1] / 2, weights, covariance
