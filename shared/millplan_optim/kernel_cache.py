"""Keeps compiled kernels on disk, under a key that covers all the source that went into them.

Numba's own key is the kernel's file alone. But machine code also holds the kernels that it calls,
the constants that it reads and the layout of its named tuples, so after an upgrade a mended callee
would never arrive.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, get_args, get_type_hints

import numba
import numpy as np
from numba.core import caching

Function = Callable[..., Any]


class KernelCache:
    """Stands in for Numba's cache until the first call, when all that a kernel names exists."""

    def __init__(self, function: Function) -> None:
        self._function = function
        # Read now: an upgrade under a running process must not file its old code as the new.
        _source(function.__code__.co_filename)

    @cached_property
    def _cache(self) -> Any:
        return _Cache(self._function)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)


class _Locator(caching.InTreeCacheLocator):
    """The key is in the files' names: an old index may name classes that no longer load."""

    def __init__(self, function: Function, file: str) -> None:
        super().__init__(function, file)
        self._key = source_key(function)
        self._folder = _writable_folder(file)
        for old in self._folder.glob(f"{Path(file).stem}.{function.__qualname__}-*.nb[ic]"):
            if self._key not in old.name:
                with suppress(OSError):
                    old.unlink()

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_disambiguator(self) -> str:
        return self._key


class _Results(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]


class _Cache(caching.FunctionCache):
    _impl_class = _Results


def source_key(function: Function) -> str:
    digest = hashlib.sha256(_COMPILER)
    for part in _kernel_parts(function, {id(function)}):
        digest.update(part)
    return digest.hexdigest()[:16]


def _kernel_parts(function: Function, seen: set[int]) -> Iterator[bytes]:
    yield _source(function.__code__.co_filename)
    names = sorted(_names(function.__code__))
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [each for each in named if isinstance(each, ModuleType)]:
        if module.__name__.partition(".")[0] not in ("numpy", "numba", "math"):
            named += [vars(module)[name] for name in names if name in vars(module)]
    for value in (*named, *(function.__defaults__ or ()), *get_type_hints(function).values()):
        yield from _parts(value, seen)


def _parts(value: Any, seen: set[int]) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield value.tobytes()
    elif isinstance(value, int | float | str | tuple | np.generic):
        yield repr(value).encode()
    elif hasattr(value, "py_func") and id(value.py_func) not in seen:
        seen.add(id(value.py_func))
        yield from _kernel_parts(value.py_func, seen)
    elif isinstance(value, type) and hasattr(value, "_fields") and id(value) not in seen:
        seen.add(id(value))
        yield repr((value.__module__, value.__name__, value._fields)).encode()
        for hint in get_type_hints(value).values():
            yield from _parts(hint, seen)
    else:
        for argument in get_args(value):
            yield from _parts(argument, seen)


def _names(code: CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


@cache
def _source(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


_COMPILER = b"".join(
    _source(str(Path(__file__).with_name(name))) for name in ("kernels.py", "kernel_compiler.py")
)


def _writable_folder(file: str) -> Path:
    for folder in _folders(file):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return _last_resort() / _Locator.get_suitable_cache_subpath(file)


def _folders(file: str) -> Iterator[Path]:
    own = _Locator.get_suitable_cache_subpath(file)
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, own)
    yield Path(file).parent / "__pycache__"
    if data_dir := os.environ.get("MILLPLAN_DATA_DIR"):
        yield Path(data_dir, "kernels", own)
    yield Path(caching.AppDirs(appname="numba", appauthor=False).user_cache_dir, own)


@cache
def _last_resort() -> Path:
    folder = tempfile.mkdtemp(prefix="millplan-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
