from typing import NamedTuple

from conic.algorithms._interface import Problem
from conic.cones._arrays import Indices, Mask

class Suspects(NamedTuple):
    rows: Indices
    signs: Indices
    plain: Mask
    nonlinear: Mask

def suspects(problem: Problem) -> Suspects: ...
def shows_face(problem: Problem) -> bool: ...
