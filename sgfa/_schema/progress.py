"""The callback through which long work reports, and is cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Takes the fraction that is done and the stage's name. Raising from it stops the work."""
