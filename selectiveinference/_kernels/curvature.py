"""W, minus the Hessian in eta, kept from one point and applied to columns later."""

from __future__ import annotations

from .._runtime.deferred import Array
from .jit import kernel
from .layout import STRATUM_ENDS, TIME_CONTINUES, Curvature, Loss


@kernel
def store_curvature(loss: Loss, variance: Array, into: Curvature) -> None:
    """Keep W as `derivatives` left it. Breslow's W stands in for Efron's."""
    at_risk = died = cumulative = total = 0.0
    if loss.has_risk_sets:
        for i in range(loss.n):
            at_risk += variance[i]
            died += loss.weights[i] * loss.y[i]
            into.risk[i] = variance[i]
            into.hazard[i] = 0.0
            into.inverse_risk[i] = 0.0
            if loss.boundary[i] != TIME_CONTINUES and died > 0:
                into.hazard[i] = died / at_risk
                into.inverse_risk[i] = 1 / at_risk
                died = 0.0
            at_risk = 0.0 if loss.boundary[i] == STRATUM_ENDS else at_risk
    diagonal = into.diagonal
    if loss.has_class_blocks:  # `variance` has the probabilities, and this diagonal is exact if they are equal
        factor = loss.class_count / (loss.class_count - 1)
        for i in range(loss.n):
            into.risk[i] = variance[i]
            diagonal[i] = factor * loss.weights[i] * variance[i] * (1 - variance[i])
            total += diagonal[i]
        into.mean = total / loss.n
        return
    for back in range(loss.n):
        i = loss.n - 1 - back
        diagonal[i] = variance[i]
        if loss.has_risk_sets:
            cumulative = into.hazard[i] + (0.0 if loss.boundary[i] == STRATUM_ENDS else cumulative)
            diagonal[i] *= cumulative
        total += diagonal[i]
    into.mean = total / loss.n


@kernel
def _apply_within_observations(loss: Loss, probability: Array, vector: Array, means: Array) -> None:
    """Multiply `vector` by each observation's block w (diag(P) - P P') in place."""
    n = loss.n // loss.class_count
    weights = loss.weights
    for i in range(n):
        means[i] = 0.0
    for k in range(loss.class_count):
        for i in range(n):
            means[i] += probability[k * n + i] * vector[k * n + i]
    for k in range(loss.class_count):
        for i in range(n):
            vector[k * n + i] = weights[i] * probability[k * n + i] * (vector[k * n + i] - means[i])


@kernel
def apply_curvature(loss: Loss, stored: Curvature, vector: Array, spare: Array) -> None:
    """Multiply `vector` by the stored W in place. For Cox, each risk set takes away its own weighted mean."""
    diagonal = stored.diagonal
    risk = stored.risk
    boundary = loss.boundary
    running = 0.0
    if loss.has_class_blocks:
        _apply_within_observations(loss, risk, vector, spare)
        return
    if not loss.has_risk_sets:
        for i in range(loss.n):
            vector[i] *= diagonal[i]
        return
    hazard = stored.hazard
    inverse_risk = stored.inverse_risk
    for i in range(loss.n):
        running += risk[i] * vector[i]
        spare[i] = running * inverse_risk[i] * hazard[i]
        if boundary[i] == STRATUM_ENDS:
            running = 0.0
    for back in range(loss.n):
        i = loss.n - 1 - back
        if boundary[i] == STRATUM_ENDS:
            running = 0.0
        running += spare[i]
        vector[i] = diagonal[i] * vector[i] - risk[i] * running
