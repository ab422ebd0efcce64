from conic.cones._arrays import Array

from .form import Form

def natural_sizes(form: Form) -> Array: ...
