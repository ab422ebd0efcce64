"""Large models, in the time and memory that they need.

A family is a module here with a function `cases(scale)`, which yields `Case`s of `scale` times
the usual size.
"""

FAMILIES = ["networks", "grids", "equations", "inequalities", "modelled"]
