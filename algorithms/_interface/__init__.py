"""What a method is given, and what it gives back."""

from .clock import Clock, OutOfTimeError
from .problem import Candidate, Count, Event, NearMiss, Problem, Step, Task

__all__ = ["Candidate", "Clock", "Count", "Event", "NearMiss", "OutOfTimeError", "Problem", "Step", "Task"]
