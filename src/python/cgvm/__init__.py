"""NVIDIA's Cg shading language over NumPy arrays, with each profile's precision.

>>> import cgvm
>>> shader = cgvm.compile("float size(float2 v) { return length(v); }")
>>> shader.size((3, 4))
5.0
>>> shader.size([[3, 4], [5, 12]])
array([ 5., 13.], dtype=float32)
"""

import importlib
from typing import TYPE_CHECKING

from ._errors import CompileError, Error, InputError, RunError, ShaderWarning
from ._native import VERSION as __version__  # noqa: F401

_HOMES = {
    "_compare": ("Blame", "Report", "compare"),
    "_drawing": ("filter", "render"),
    "_pictures": ("Picture", "Texture"),
    "_shader": ("Shader", "compile"),
    "_translate": ("Translation", "translate"),
}

if TYPE_CHECKING:
    from ._compare import Blame, Report, compare
    from ._drawing import filter, render
    from ._pictures import Picture, Texture
    from ._shader import Shader, compile
    from ._translate import Translation, translate
else:
    # These need NumPy, whose import takes many times as long as most runs of the `cgvm` command.
    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                found = globals()[name] = getattr(importlib.import_module(f".{home}", __name__), name)
                return found
        raise AttributeError(f"module 'cgvm' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "Blame",
    "CompileError",
    "Error",
    "InputError",
    "Picture",
    "Report",
    "RunError",
    "Shader",
    "ShaderWarning",
    "Texture",
    "Translation",
    "compare",
    "compile",
    "filter",
    "render",
    "translate",
]
