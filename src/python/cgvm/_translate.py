"""Cg as GLSL."""

import json
from typing import Any

from ._errors import warn
from ._shader import Shader, compiler_of


class Translation(str):
    """The GLSL of one stage. Its attributes name the inputs and outputs, as `cgvm translate --json` does."""

    __module__ = "cgvm"

    stage: str
    uniforms: list[dict[str, Any]]
    samplers: list[dict[str, Any]]
    attributes: list[dict[str, Any]]
    varyings: list[dict[str, Any]]
    outputs: list[dict[str, Any]]

    def _repr_markdown_(self) -> str:
        return f"```glsl\n{self}```"


def translate(shader: Shader, to: str, *, entry: str | None = None, stage: str | None = None) -> Translation:
    """Translate one program to "glsl120", "glsl330", "glsl450", "essl100" or "essl300".

    `entry` is the function, by default `main` or the fragment program of the first pass.
    `stage` is "vertex" or "fragment", and by default follows from the function's outputs.
    """
    as_json, warnings = compiler_of(shader).translate(to, entry, stage)
    warn(warnings)
    found = json.loads(as_json)
    translation = Translation(found["text"])
    vars(translation).update({name: found[name] for name in Translation.__annotations__})
    return translation
