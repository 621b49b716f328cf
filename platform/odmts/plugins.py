"""Load a user's `module:name`, for choice models, dispatch and rebalancing."""

import importlib
import sys
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from odmts.errors import InputError, did_you_mean


def load_plugin(spec: str, folder: Path, *, key: str) -> Callable[..., Any]:
    """Find the module beside the scenario, else among the installed packages."""
    module_name, _, name = spec.partition(":")
    file = plugin_file(spec, folder)
    try:
        module = _run_file(file, file.read_bytes()) if file else importlib.import_module(module_name)
    except Exception as error:
        raise InputError(
            f"{key} = '{spec}': the module '{module_name}' did not load ({type(error).__name__}: {error}). "
            f"Put a working {module_name}.py beside the scenario, or install its package."
        ) from error
    found = getattr(module, name, None)
    if not callable(found):
        raise InputError(
            f"{key} = '{spec}': '{module_name}' has no function '{name}'.{did_you_mean(name, dir(module))}"
        )
    return cast(Callable[..., Any], found)


def plugin_file(spec: str, folder: Path) -> Path | None:
    """The file beside the scenario that holds the plugin, if there is one."""
    file = folder / (spec.partition(":")[0].replace(".", "/") + ".py")
    return file if file.is_file() else None


@cache
def _run_file(file: Path, source: bytes) -> ModuleType:
    # Named by content: two scenarios may each have a choice.py, and a long-lived process must see edits.
    module = ModuleType(f"odmts_plugin_{sha256(source).hexdigest()[:16]}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    sys.path.append(str(file.parent))
    try:
        exec(compile(source, file, "exec"), module.__dict__)
    finally:
        sys.path.remove(str(file.parent))
    return module
