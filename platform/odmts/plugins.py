"""Load a user's `module:name`, for choice models, dispatch and rebalancing."""

import ast
import importlib
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import TYPE_CHECKING, Any, Self, cast

from odmts.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from odmts.scenario.schema import Scenario

Sources = tuple[tuple[Path, bytes], ...]

_SPEC = re.compile(r"\w+(\.\w+)*:\w+")
_SECTIONS_WITH_PLUGINS = ("choice", "simulation")

# On a machine that lacks the scenario's folder: that folder, and where its plugins were unpacked.
_unpacked: ContextVar[tuple[Path, Path] | None] = ContextVar("unpacked", default=None)
_importing = threading.RLock()


def load_plugin(spec: str, folder: Path, *, key: str) -> Callable[..., Any]:
    """Find the module beside the scenario, else among the installed packages."""
    module_name, _, name = spec.partition(":")
    if (unpacked := _unpacked.get()) and unpacked[0] == folder:
        folder = unpacked[1]
    file = plugin_file(spec, folder)
    try:
        with _importing:
            module = _run(_with_neighbours(file)) if file else importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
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
    return file if _SPEC.fullmatch(spec) and file.is_file() else None


def plugin_files(scenario: "Scenario") -> list[tuple[str, Path]]:
    """Each key that names a file beside the scenario, with that file and the neighbours that it imports."""
    return [
        (f"{section}.{key}", path)
        for section in _SECTIONS_WITH_PLUGINS
        for key, value in getattr(scenario, section)
        if isinstance(value, str) and (file := plugin_file(value, scenario.folder))
        for path, _ in _with_neighbours(file)
    ]


@dataclass(frozen=True)
class PackedPlugins:
    """A scenario's plugin files, to send to a machine that does not have its folder."""

    folder: Path
    sources: Sources  # paths are relative to the folder

    @classmethod
    def of(cls, *scenarios: "Scenario") -> Self:
        """The scenarios are variants of one file, and so have one folder."""
        folder = scenarios[0].folder
        files = sorted({file for scenario in scenarios for _, file in plugin_files(scenario)})
        return cls(folder, tuple((file.relative_to(folder), file.read_bytes()) for file in files))

    @contextmanager
    def unpacked(self) -> Iterator[None]:
        """Within this, `load_plugin` reads the packed files in place of the folder."""
        token = _unpacked.set((self.folder, Path(_unpack(self.sources).name)))
        try:
            yield
        finally:
            _unpacked.reset(token)


@cache
def _unpack(sources: Sources) -> TemporaryDirectory[str]:
    scratch = TemporaryDirectory(prefix="odmts-plugins-")  # the cache keeps it until the process ends
    for relative, source in sources:
        file = scratch.name / relative
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(source)
    return scratch


def _with_neighbours(file: Path) -> Sources:
    """The file, then all that it imports from its own folder, directly or not."""
    found: dict[Path, bytes] = {}
    waiting = [file]
    while waiting:
        if (path := waiting.pop()) in found:
            continue
        found[path] = path.read_bytes()
        for name in _imported_names(found[path]):
            if (file.parent / name / "__init__.py").is_file():
                waiting += sorted((file.parent / name).rglob("*.py"))
            elif (file.parent / f"{name}.py").is_file():
                waiting.append(file.parent / f"{name}.py")
    return tuple(found.items())


@cache
def _imported_names(source: bytes) -> tuple[str, ...]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return ()  # running the file will say what is wrong with it
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return tuple(sorted({module.partition(".")[0] for module in modules}))


@cache
def _run(sources: Sources) -> ModuleType:
    # Keyed by content: two scenarios may each have a choice.py, and a long-lived process must see edits.
    file, source = sources[0]
    module = ModuleType(f"odmts_plugin_{sha256(source).hexdigest()[:16]}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    with _neighbours_importable(file.parent, {str(path.absolute()) for path, _ in sources}):
        exec(compile(source, file, "exec"), module.__dict__)
    return module


@contextmanager
def _neighbours_importable(folder: Path, files: set[str]) -> Iterator[None]:
    """Leave nothing behind, in `sys.modules` or as bytecode, that could hide a later edit."""
    known, keep_bytecode_off = set(sys.modules), sys.dont_write_bytecode
    sys.path.append(str(folder.absolute()))
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder.absolute()))
        sys.dont_write_bytecode = keep_bytecode_off
        for name in set(sys.modules) - known:
            if getattr(sys.modules[name], "__file__", None) in files:
                del sys.modules[name]
