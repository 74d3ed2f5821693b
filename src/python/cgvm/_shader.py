"""Compiling, and the namespace of a program's functions and globals."""

import difflib
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import _calls, _native, _uniforms
from ._errors import InputError, warn

# Of overloads that all fit, those with these types come first.
_PREFERRED = ("bool", "int", "uint", "long", "ulong", "float", "double", "half", "fixed")


def compile(
    source: str | os.PathLike[str],
    *,
    profile: str | None = None,
    precision: Mapping[str, str] | None = None,
    mobile: bool = False,
    dialect: str = "cg",
    defines: Mapping[str, str | float] | None = None,
    include: Iterable[str | os.PathLike[str]] | None = None,
    host: Mapping[str, Callable[..., Any]] | None = None,
    threads: int | None = None,
    max_steps: float | None = None,
    seed: int = 0,
) -> "Shader":
    """Compile Cg: a `str` is its text, and a `pathlib.Path` its file.

    `profile` is the rules and the number formats, by default "vm"; `cgvm profiles` lists them.
    `precision`, such as `{"half": "fp32"}`, and `mobile` change the formats.
    `dialect` is "cg" or "hlsl", and `defines` are macros.
    `include` lists folders for `#include`. Without it, text can include nothing, and a file its neighbours.
    `host` makes Python functions callable, by their declarations: `{"float height(float2 p)": height}`.
    `threads` is the most that a batch or a picture uses, by default one for each core.
    `max_steps` is the limit that stops an endless loop, and may be `math.inf`.
    `seed` chooses the numbers that `random()` gives.
    """
    if isinstance(source, str) and re.fullmatch(r"[^;{}#\n]*\.\w+", source) and "//" not in source:
        raise InputError(f"a `str` is the source's text; for the file, give `pathlib.Path({source!r})`")
    if max_steps is not None and not max_steps >= 0:
        raise InputError(f"`max_steps` must not be negative, and is {max_steps}")
    if not 0 <= seed < 2**64:
        raise InputError(f"`seed` must be from 0 to 2**64 - 1, not {seed}")
    for declaration, function in (host or {}).items():
        if not callable(function):
            raise TypeError(f"the host function `{declaration}` is {function!r}, which cannot be called")
    if isinstance(include, str | os.PathLike):
        include = [include]
    options = {
        "precision": list((precision or {}).items()),
        "mobile": mobile,
        "dialect": dialect,
        "defines": [
            (name, str(int(it) if isinstance(it, bool) else it)) for name, it in (defines or {}).items()
        ],
        "include": None if include is None and isinstance(source, str) else list(include or ()),
        "host": list((host or {}).items()),
        "max_steps": None if max_steps is None else int(min(max_steps, 2**64 - 1)),
        "seed": seed,
    }
    return Shader(compiler(source, profile, threads, options))


def compiler(
    source: str | os.PathLike[str], profile: str | None, threads: int | None, options: dict[str, Any]
) -> _native.Compiler:
    """The settings for some text or a file."""
    if threads is not None and not 1 <= threads <= 256:
        raise InputError(f"`threads` must be from 1 to 256, not {threads}")
    name, text = ("shader.cg", source) if isinstance(source, str) else (os.fspath(source), None)
    return _native.Compiler(name, text, {**options, "profile": profile, "threads": threads or 0})


class Shader:
    """A compiled program, from `cgvm.compile`. Its attributes are the program's functions and globals.

    `shader.name(...)` calls a function. Numbers, tuples and dicts make one call. Arrays and lists make a
    batch, and broadcast as in a gufunc. The returned value and the `out` and `inout` parameters come back,
    as a tuple if there are several. `out=` gives arrays for them, and `facing=` the side that is seen.

    `shader.name = value` sets a uniform or a texture, and `shader["lights[1].colour"] = value` a part of one.
    """

    __module__ = "cgvm"

    _compiler: _native.Compiler
    # The program's state, then that of each function with sampler parameters. A host's file has none.
    _instances: list[_native.Runnable]
    _functions: list[str]
    _globals: list[str]
    # What has been set, the latest last. Pictures and comparisons start from it.
    _settings: dict[str, str | _native.Texture]

    def __init__(self, compiler: _native.Compiler) -> None:
        instance = compiler.instance()
        functions, names = instance.names() if instance else ([], [])
        instances = [instance] if instance else []
        vars(self).update(
            _compiler=compiler, _instances=instances, _functions=functions, _globals=names, _settings={}
        )
        warn(instance.warnings if instance else ())

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or "_compiler" not in vars(self):
            raise AttributeError(name)
        if name in self._globals:
            return self[name]
        if name not in self._functions:
            raise self._unknown("function or global", name, self._functions + self._globals)
        overloads = sorted(self._instances[0].functions(name), key=_preference)
        for function in overloads:
            function.__name__, function.__doc__ = name, _signature(name, function)
            if function.runnable is not self._instances[0]:
                _uniforms.apply(function.runnable, self._settings.items())
                self._instances.append(function.runnable)
        return vars(self).setdefault(name, overloads[0] if len(overloads) == 1 else _overloaded(overloads))

    def __setattr__(self, name: str, value: Any) -> None:
        if self._instances and name not in self._globals:
            raise self._unknown("global", name, self._globals)
        self[name] = value

    def __getitem__(self, path: str) -> Any:
        return self._instance().get(path)

    def __setitem__(self, path: str, value: Any) -> None:
        for setting in list(_uniforms.settings(self._instance(), path, value)):
            for instance in self._instances:
                _uniforms.apply(instance, [setting])
            self._settings.pop(setting[0], None)
            self._settings.update([setting])

    # Without this, Python would iterate by `__getitem__`.
    __iter__ = None

    def __dir__(self) -> list[str]:
        return sorted({*self._functions, *self._globals})

    def __repr__(self) -> str:
        return f"<cgvm.Shader: {', '.join(dir(self))}>"

    def _instance(self) -> _native.Runnable:
        if not self._instances:
            raise InputError("a host's file has only passes; give their values in `inputs` of `cgvm.render`")
        return self._instances[0]

    def _unknown(self, what: str, name: str, known: list[str]) -> AttributeError:
        hint = "".join(f"; did you mean `{it}`?" for it in difflib.get_close_matches(name, known, n=1))
        return AttributeError(f"the shader has no {what} named `{name}`{hint}")


def compiler_of(shader: Shader) -> _native.Compiler:
    """The settings and the source that a shader was compiled from."""
    if not isinstance(shader, Shader):
        raise TypeError(f"expected a shader from `cgvm.compile`, not a `{type(shader).__name__}`")
    return shader._compiler


def _overloaded(overloads: list[_native.Function]) -> Callable[..., Any]:
    def function(*arguments: Any, **named: Any) -> Any:
        return _calls.call(overloads, arguments, named)

    function.__name__ = function.__qualname__ = overloads[0].__name__
    function.__doc__ = "\n".join(str(it.__doc__) for it in overloads)
    return function


def _preference(function: _native.Function) -> tuple[int, list[int]]:
    """Sorts overloads: more axes first, so that a last axis of 3 means a `float3`, then by type."""
    forms = [form for _, form, _ in function.parameters]
    scalars = [form.name.split("[")[0].rstrip("1234x") for form in forms]
    ranks = [_PREFERRED.index(it) if it in _PREFERRED else len(_PREFERRED) for it in scalars]
    return -sum(len(form.shape) for form in forms), ranks


def _signature(name: str, function: _native.Function) -> str:
    parameters = ", ".join(f"{form.name} {it}" for it, form, _ in function.parameters)
    results = ", ".join(form.name if it == "return" else f"{form.name} {it}" for it, form in function.results)
    return f"{name}({parameters}) -> {results or 'void'}"
