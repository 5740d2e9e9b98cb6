"""Bayesian logistic regression on observations that are sometimes plain wrong."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...support.filters import sigmoid

# The error rates start at half of what RELIABILITY says, held there by this many observations.
_ERROR_PRIOR = 12.0
# More than this, and a model would explain its own failure as the observer's.
_MOST_ERRORS = np.array([0.15, 0.45])


@dataclass(frozen=True)
class Belief:
    mean: np.ndarray
    covariance: np.ndarray
    errors: np.ndarray  # how often land looks wet, and water looks dry


def looks_wet(chance: np.ndarray, errors: np.ndarray) -> np.ndarray:
    return errors[0] + (1 - errors[0] - errors[1]) * chance


def log_likelihoods(odds: np.ndarray, wet: np.ndarray, errors: np.ndarray) -> np.ndarray:
    chance = looks_wet(sigmoid(odds), errors)
    return np.log(np.where(wet, chance, 1 - chance))


def scores(odds: np.ndarray, wet: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Per observation: the slope of its log-likelihood in the odds, and its Fisher information."""
    chance = sigmoid(odds)
    seen = looks_wet(chance, errors)
    slope = (1 - errors[0] - errors[1]) * chance * (1 - chance)
    ratio = slope / (seen * (1 - seen))
    return (wet - seen) * ratio, slope * ratio


@dataclass(frozen=True)
class Regression:
    """Odds are `design @ weights`, or with `heights`, `sharpness * (design @ weights - heights)`.

    In the second form the weights describe a water surface, and the last parameter is the
    logarithm of the sharpness: the inverse of the error of the DEM and the surface together.
    """

    design: np.ndarray
    wet: np.ndarray
    prior_mean: np.ndarray
    prior_spread: np.ndarray
    error_rate: float
    heights: np.ndarray | None = None

    def odds(self, parameters: np.ndarray) -> np.ndarray:
        if self.heights is None:
            return self.design @ parameters
        return np.exp(parameters[-1]) * (self.design @ parameters[:-1] - self.heights)

    def fit(self, weights: np.ndarray, start: Belief | None = None, rounds: int = 12) -> Belief:
        """Fisher scoring for the parameters and EM for the error rates, in turn."""
        parameters = start.mean if start else self.prior_mean
        errors = start.errors if start else np.full(2, self.error_rate)
        precision = self.prior_spread**-2.0

        def merit(tried: np.ndarray) -> float:
            fitness = weights @ log_likelihoods(self.odds(tried), self.wet, errors)
            return float(fitness - precision @ (tried - self.prior_mean) ** 2 / 2)

        for _ in range(rounds):
            odds = self.odds(parameters)
            errors = self._error_rates(odds, weights, errors)
            slopes = self.design
            if self.heights is not None:
                slopes = np.column_stack([np.exp(parameters[-1]) * self.design, odds])
            pull, information = scores(odds, self.wet, errors)
            scaled = slopes * np.sqrt(weights * information)[:, None]
            curvature = scaled.T @ scaled + np.diag(precision)
            gradient = (weights * pull) @ slopes - precision * (parameters - self.prior_mean)
            step, before = np.linalg.solve(curvature, gradient), merit(parameters)
            if self.heights is not None:
                step /= max(1.0, abs(step[-1]))
            share = next((s for s in (1, 0.4, 0.1, 0.02) if merit(parameters + s * step) >= before), 0)
            parameters = parameters + share * step
            if share * step @ gradient < 0.02:
                break
        return Belief(parameters, np.linalg.inv(curvature), errors)

    def _error_rates(self, odds: np.ndarray, weights: np.ndarray, errors: np.ndarray) -> np.ndarray:
        chance = sigmoid(odds)
        seen = looks_wet(chance, errors)
        flooded = chance * np.where(self.wet, (1 - errors[1]) / seen, errors[1] / (1 - seen))
        truly = weights * np.array([1 - flooded, flooded])
        wrong = np.array([truly[0] @ self.wet, truly[1] @ ~self.wet])
        rates = (wrong + _ERROR_PRIOR * self.error_rate) / (truly.sum(axis=1) + _ERROR_PRIOR)
        return np.minimum(rates, _MOST_ERRORS)


def variances(design: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    size = design.shape[1]
    return np.maximum(np.einsum("ij,ij->i", design @ covariance[:size, :size].astype(design.dtype), design), 0)


def moderated(odds: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The odds after averaging over a normal doubt about them (MacKay, 1992)."""
    return odds / np.sqrt(1 + np.float32(np.pi / 8) * variance)
