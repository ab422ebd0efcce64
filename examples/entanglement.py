"""Is a state of two quantum systems entangled?

It is *separable* if it is a mixture of product states, and entangled if not. Minimising over the product
states is NP-hard, so the oracle here is a heuristic, and the cone has `exact=False`. A point is still sure,
since it comes with the mixture. A certificate is only a candidate for a *witness* of entanglement.

`--picture FILE` needs the `plot` extra.
"""

import argparse

import numpy as np

import conic

# Between Hermitian matrices and real vectors, whose products are the traces of the matrices' products.
coordinates, hermitian = conic.Hermitian.pack, conic.Hermitian.unpack


def separable_states(d: int, starts: int = 8, sweeps: int = 8) -> conic.HullCone:
    """With one side's vector fixed, the other's best is an eigenvector. The sides take turns."""
    rng = np.random.default_rng(0)

    def see_saw(c: np.ndarray) -> np.ndarray:
        W = hermitian(c).reshape(d, d, d, d).transpose(0, 2, 1, 3).reshape(d * d, d * d)
        b = rng.standard_normal((starts, d)) + 1j * rng.standard_normal((starts, d))
        for side in (W.T, W) * sweeps:
            seen = (b.conj()[:, :, None] * b[:, None]).reshape(starts, -1) @ side
            values, vectors = np.linalg.eigh(seen.reshape(starts, d, d))
            a, b = b, vectors[:, :, 0]
        best = values[:, 0].argmin()
        return coordinates(pure(np.outer(a[best], b[best])))

    return conic.HullCone(see_saw, d**4, exact=False)


def pure(vector: np.ndarray) -> np.ndarray:
    return np.outer(vector, vector.conj()) / np.vdot(vector, vector).real


def noisy(state: np.ndarray, visibility: float) -> np.ndarray:
    return visibility * state + (1 - visibility) * np.eye(len(state)) / len(state)


def isotropic(d: int, visibility: float) -> np.ndarray:
    """It is separable just up to a visibility of 1/(d + 1)."""
    return noisy(pure(np.eye(d)), visibility)


def horodecki(a: float, b: float, c: float) -> np.ndarray:
    """Mixes a maximally entangled state, the |i, i+1⟩ and the |i+1, i⟩, and adds 2% of noise.

    Without the noise it is separable just if a ≤ min(b, c), but passes the partial-transpose test if a² ≤ bc.
    """
    shift = np.roll(np.eye(3), 1, axis=1) / 3
    return noisy((a * pure(np.eye(3)) + np.diag((b * shift + c * shift.T).ravel())) / (a + b + c), 0.98)


def partial_transpose_test(state: np.ndarray) -> float:
    """The usual test: a negative value proves entanglement. Beyond 2×3, any other value proves nothing."""
    d = round(len(state) ** 0.5)
    return np.linalg.eigvalsh(state.reshape(d, d, d, d).swapaxes(1, 3).reshape(state.shape))[0]


def membership(cone: conic.HullCone, state: np.ndarray) -> conic.System:
    return conic.System(np.eye(cone.dim), np.append(1, coordinates(state)), cone)


def report(name: str, cone: conic.HullCone, state: np.ndarray) -> None:
    result = conic.solve(membership(cone, state))
    print(f"\n{name}. The partial transpose's least eigenvalue is {partial_transpose_test(state):.4f}.")
    if result.verdict == "feasible":
        (mixture,) = result.witness  # The cone's centre is a mean of product states too.
        print(
            f"Separable: {len(mixture.weights)} product states and {mixture.center_weight:.1%} of the centre."
        )
    elif result.stop == "heuristic":
        W = result.s[0] * np.eye(len(state)) + hermitian(result.s[1:])
        print(
            f"Likely entangled: tr(Wρ) = {np.vdot(W, state).real:.2g}, and no product state found is below 0."
        )
    else:
        print(result)


def draw(cone: conic.HullCone, path: str, steps: int = 30) -> None:
    """Horodecki's states for a ≤ 1/2, each by its own solve."""
    from matplotlib.figure import Figure

    separable, unnoticed, noticed = [], [], []
    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.subplots()
    for a, b in ((i / steps, j / steps) for i in range(steps // 2 + 1) for j in range(steps + 1 - i)):
        state = horodecki(a, b, c := 1 - a - b)
        result = conic.solve(membership(cone, state))
        if result.verdict == "feasible":
            separable.append((b - c, a))
        elif result.stop == "heuristic":
            (noticed if partial_transpose_test(state) < 0 else unnoticed).append((b - c, a))
    x, y = np.meshgrid(np.linspace(-1, 1, 121), np.linspace(0, 0.5, 61))
    test = np.vectorize(lambda x, a: partial_transpose_test(horodecki(a, (1 - a + x) / 2, (1 - a - x) / 2)))
    axes.contourf(x, y, test(x, y), [0, 1], colors="gainsboro")
    axes.fill([], [], color="gainsboro", label="passes the partial-transpose test")
    axes.plot(*np.reshape(separable, (-1, 2)).T, "C0o", label="separable, with its mixture")
    axes.plot(
        *np.reshape(unnoticed, (-1, 2)).T, "C3s", label="a candidate witness, though it passes the test"
    )
    axes.plot(*np.reshape(noticed, (-1, 2)).T, "k.", label="a candidate witness")
    axes.set(
        xlabel="b − c",
        ylabel="a",
        xlim=(-1.03, 1.03),
        ylim=(-0.02, 0.52),
        title="Horodecki's states of two qutrits",
    )
    figure.legend(loc="outside lower center", ncols=2)
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", metavar="FILE")
    options = parser.parse_args()
    qubits, qutrits = separable_states(2), separable_states(3)
    for visibility in (0.33, 0.34):
        report(f"Werner's state of two qubits at visibility {visibility}", qubits, isotropic(2, visibility))
    for weights in ((2, 2.5, 2.5), (2, 3.5, 1.5)):
        report(f"Horodecki's state of two qutrits with weights {weights}", qutrits, horodecki(*weights))
    if options.picture:
        draw(qutrits, options.picture)
