"""Replay a design with real buses and shuttles, on SimPy."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from odmts_sim.replicate import simulate

__all__ = ["simulate"]


def __getattr__(name: str) -> Any:
    # Worker processes import this package too, and must not pay for pandas.
    if name != "simulate":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from odmts_sim.replicate import simulate

    return simulate
