from conic.cones._arrays import Array

from .form import Form

def natural_sizes(form: Form, by_blocks: bool = False) -> Array: ...
