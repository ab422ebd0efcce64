"""Metabolic networks, as a stoichiometric matrix and the bounds of the fluxes."""

from typing import Any

import numpy as np
from scipy import sparse

Network = tuple[Any, np.ndarray]


def random_network(reactions: int, seed: int = 0) -> Network:
    """Conversions between nearby metabolites, some by way of a cofactor pair, and exchanges of a few."""
    rng, m = np.random.default_rng(seed), int(0.65 * reactions)
    S, bounds = np.zeros((m + 8, reactions)), np.tile([0.0, 1000], (reactions, 1))
    for j in range(reactions):
        if j % 8 == 0:
            S[j * m // reactions, j], bounds[j, 0] = -1, -10 * (rng.random() < 0.4)
            continue
        near = (j * m // reactions + np.append(0, 1 + rng.permutation(12))) % m
        S[near[:2], j] = rng.permutation([-1, 1])
        if rng.random() < 0.3:
            S[rng.choice([near[2], rng.integers(m)]), j] += rng.choice([-1, 1, 2])
        if rng.random() < 0.4:
            S[m + 2 * rng.integers(4) + np.arange(2), j] = rng.permutation([-1, 1])
        bounds[j, 0] = -1000 * (rng.random() < 0.35)
    return sparse.csr_array(S), bounds


def bundled(name: str) -> tuple[Any, np.ndarray, np.ndarray]:
    """A model that ships with cobra, and its objective."""
    import cobra

    model = cobra.io.load_model(name)
    S = sparse.csr_array(cobra.util.create_stoichiometric_matrix(model, "lil"))
    bounds = np.array([reaction.bounds for reaction in model.reactions], dtype=float)
    return S, bounds, np.array([reaction.objective_coefficient for reaction in model.reactions])


def part_of(S: Any, bounds: np.ndarray, flux: np.ndarray, reactions: int) -> Network:
    """The reactions that a flux uses, and then those that bring in the fewest new metabolites."""
    kept, pattern = flux != 0, (S != 0).astype(int)
    while kept.sum() < reactions:
        new = pattern.T @ (pattern @ kept == 0)
        kept[np.where(kept, np.inf, new).argmin()] = True
    return S[pattern @ kept > 0][:, kept], bounds[kept]
