from collections.abc import Callable

from conic.algorithms._interface import Event, Task

def without_strictness(task: Task) -> tuple[Task, Callable[[Event], Event]]: ...
