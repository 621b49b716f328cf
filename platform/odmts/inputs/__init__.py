"""Read every file that a scenario names, and put them together as a Case."""

from odmts.inputs.assembly import load_case

__all__ = ["load_case"]
