"""Write a file whole or not at all."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from odmts.errors import InputError
from odmts.store.workspace import Workspace


def check_targets(paths: Collection[Path], workspace: Workspace) -> None:
    """Refuse paths from --to that cannot take a file, or whose files must not be replaced."""
    kept = {workspace.database.resolve(): "the workspace's database"}
    if any(path.exists() for path in paths):
        inputs = workspace.query("SELECT DISTINCT path FROM inputs")["path"]
        kept |= dict.fromkeys(map(Path, inputs), "an input of a stored run")
    faults = dict.fromkeys(filter(None, (_fault(path, kept) for path in paths)))
    if faults:
        raise InputError(*(f"--to: {fault}. Nothing was written. Choose another path." for fault in faults))


def _fault(path: Path, kept: Mapping[Path, str]) -> str | None:
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        return f"{folder} is a file, and a folder is needed there"
    if not os.access(folder, os.W_OK | os.X_OK):
        return f"{folder} may not be written to"
    if not path.exists():
        return None
    if not path.is_file():
        return f"{path} is a folder or a device, and a file is needed there"
    # A feed that was read as a folder is recorded as one.
    what = kept.get(path.resolve()) or kept.get(path.resolve().parent)
    return what and f"{path} is {what}"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write. It takes the place of `path` only if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid4().hex}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
