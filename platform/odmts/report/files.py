"""Write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from odmts.errors import InputError
from odmts.store.workspace import Workspace


def check_target(path: Path, workspace: Workspace) -> None:
    """Refuse a path from --to that cannot take a file, or whose file must not be replaced."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir():
        raise InputError(f"--to: {path} is a folder. Name a file.")
    if not folder.is_dir():
        raise InputError(f"--to: {folder} is a file, and a folder is needed there. Choose another path.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"--to: {folder} may not be written to. Choose another path.")
    if path.exists() and not path.is_file():
        raise InputError(f"--to: {path} is not an ordinary file. Choose another path.")
    if path.resolve() == workspace.database.resolve():
        raise InputError(f"--to: {path} is the workspace's database. Choose another path.")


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
