"""A small model in each format, and what a system that was read holds."""

import numpy as np

# Minimise x₀ + X₀₀ + X₁₁ + 1 with X₁₀ = 1, x₁ ≥ 2 and [[x₀, x₁], [x₁, 1]] ⪰ 0. The optimum is 7.
CBF_MODEL = """\
# Both kinds of matrix.
VER
1

OBJSENSE
MIN

PSDVAR
1
2

VAR
2 2
F 1
L+ 1

PSDCON
1
2

CON
2 2
L= 1
L+ 1

OBJFCOORD
2
0 0 0 1
0 1 1 1

OBJACOORD
1
0 1

OBJBCOORD
1

FCOORD
1
0 0 1 0 0.5

ACOORD
1
1 1 0.1

BCOORD
2
0 -1
1 -0.2

HCOORD
2
0 0 0 0 1
0 1 1 0 1

DCOORD
1
0 1 1 1
"""


def cbf(text):
    """From lines that are joined by commas."""
    return "VER\n3\nOBJSENSE\nMAX\n" + text.replace(", ", "\n")


CSV_MODEL = """\
name,x,y,relation,side
cap,2,1.5,<=,1200
need,3,0,>=,3
mix,0,-4,=,8
"""
CSV_BOUNDED = CSV_MODEL + "lower,1,free,,\nmost,7,,upper,\ncost,1,-1,max,\n"
CSV_SEMICOLONS = CSV_MODEL.replace(",", ";").replace(".", ",")

MPS_MODEL = """\
* Every kind of row.
NAME          DEMO
ROWS
 N  COST
 L  CAP
 G  NEED
 E  MIX
 N  SPARE
COLUMNS
    X         COST               1.0   CAP                2.0
    X         NEED               3.0   SPARE              9.0
    Y         COST              -1.0   MIX                4.0
    Y         CAP                1.0
RHS
    RHS       CAP               10.0   NEED               3.0
    RHS       MIX                8.0   COST              -5.0
RANGES
    RNG       NEED               6.0
BOUNDS
 UP BND       X                  7.0
 LO BND       Y                 -1.0
ENDATA
"""


def contents(system):
    return system.A.toarray().tolist(), system.b.tolist(), system.cone, system.rows


# Minimise x + y with [[x, 1], [1, y]] ⪰ 0 and x ≥ 2. The optimum is 2.5.
SDPA_MODEL = """\
"A small example
2
2
2 -1
1 1
0 1 1 2 -1
0 2 1 1 2
1 1 1 1 1
1 2 1 1 1
2 1 2 2 1
"""

# Minimise X₁₁ + X₂₂ with X₁₂ = 1 and f + l = 2. The optimum is 2.
SEDUMI_A = np.array([[0, 0, 0, 1, 0, 0], [1, 1, 0, 0, 0, 0]])
SEDUMI_REST = {"b": [1, 2], "c": [0, 0, 1, 0, 0, 1], "K": {"f": 1, "l": 1, "q": [], "r": 0, "s": 2}}
