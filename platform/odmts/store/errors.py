"""Faults of the workspace, as against faults of the user's input."""


class StoreError(Exception):
    """The workspace could not be read or written. The message says why, and what to do."""


class DatabaseBusyError(StoreError):
    """Another program has the database open."""
