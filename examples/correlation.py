"""Can three stated correlations belong to one set of variables?

They can just when the matrix that holds them, with ones on its diagonal, is positive semidefinite.
Here a fourth variable is known only through its correlation with the first, and the rest is left open.
"""

import numpy as np

import conic


def completion(known: dict[tuple[int, int], float], size: int) -> conic.System:
    """The positive semidefinite matrices with a unit diagonal and the `known` entries."""
    entries = {(i, i): 1.0 for i in range(size)} | known
    rows = []
    for i, j in entries:
        selector = np.zeros((size, size))
        selector[i, j] += 0.5
        selector[j, i] += 0.5
        rows.append(conic.PSD.pack(selector))
    return conic.System(rows, list(entries.values()), conic.PSD(size))


for third in (0.7, 0.5):
    print(f"\nCorrelations 0.9, 0.9 and {third}:")
    result = conic.solve(completion({(0, 1): 0.9, (1, 2): 0.9, (0, 2): third, (0, 3): -0.4}, size=4))
    print(result)
    if result.verdict == "feasible":
        print(conic.PSD.unpack(result.x).round(3))
