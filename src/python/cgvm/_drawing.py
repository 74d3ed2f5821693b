"""Pictures from shaders and from libretro presets."""

import os
import pathlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from . import _native, _uniforms
from ._errors import InputError, warn
from ._pictures import Picture, Pixels, layers, picture
from ._shader import Shader, compiler, compiler_of
from ._values import is_front


def checked_size(size: tuple[int, int]) -> tuple[int, int]:
    """A width and a height that the library can be asked for."""
    if (
        np.shape(size) != (2,)
        or np.asarray(size).dtype.kind not in "iu"
        or not all(0 < it < 2**32 for it in size)
    ):
        raise InputError(f"`size` must be a width and a height in pixels, not {size!r}")
    return int(size[0]), int(size[1])


def preview(
    source: _native.Compiler, shader: Shader, scene: dict[str, Any], inputs: Mapping[str, Any] | None
) -> _native.Runnable:
    """The passes of a shader, with its uniforms and then `inputs`."""
    programs = source.preview({**scene, "size": checked_size(scene["size"])})
    _uniforms.apply(programs, shader._settings.items())
    _uniforms.give(programs, inputs)
    return programs


def render(
    shader: Shader,
    size: tuple[int, int] = (512, 512),
    *,
    inputs: Mapping[str, Any] | None = None,
    entry: str | None = None,
    vertex: str | None = None,
    mesh: str | os.PathLike[str] | None = None,
    facing: str = "front",
    frame: int = 0,
    dtype: DTypeLike = np.float32,
) -> Picture:
    """Draw a shader as `cgvm render` does, in a picture whose `size` is a width and a height.

    `inputs` gives uniforms and textures by name, beyond those that are set on the shader.
    `entry` is the fragment program, by default `main` or what the file's host draws.
    `vertex` is the vertex program for a `mesh`: "sphere", "cube", "torus", "ribbon", "quad" or an OBJ file.
    `facing` is the side of the quad that a lone fragment program sees.
    `frame` gives the time, at 25 frames a second.
    `dtype` is `float32`, which is not clamped, or `uint8`.
    """
    if np.dtype(dtype) not in (np.float32, np.uint8):
        raise InputError(f"`dtype` must be float32 or uint8, not {np.dtype(dtype)}")
    if not 0 <= frame < 2**32:
        raise InputError(f"`frame` must be from 0 to 2**32 - 1, not {frame}")
    scene: dict[str, Any] = {"size": size, "entry": entry, "vertex": vertex, "mesh": mesh}
    scene |= {"is_front": bool(is_front(facing)), "is_float": np.dtype(dtype) == np.float32}
    programs = preview(compiler_of(shader), shader, scene, inputs)
    warn(programs.warnings)
    _uniforms.warn_of_unset(programs.unset())
    drawn, why_empty = programs.draw(frame)
    warn([f"the picture is empty: {why_empty}"] if why_empty else [])
    return picture(drawn)


def filter(
    preset: str | os.PathLike[str],
    image: Pixels,
    size: tuple[int, int] | None = None,
    *,
    inputs: Mapping[str, Any] | None = None,
    profile: str = "generic",
    pad: bool = False,
    threads: int | None = None,
) -> Picture:
    """Run a libretro `.cgp` preset, or one `.cg` shader, over a picture as `cgvm filter` does.

    `image` is a file or an array, as for a `Texture`. Layers are the frames of a video, and come back so.
    The result is `uint8` if the picture is, and otherwise `float32`.
    `size` is its width and height, by default four times the picture's.
    `inputs` gives parameters and textures by name.
    `pad` lays textures out as RetroArch's GL driver does.
    """
    source = compiler(pathlib.Path(preset), profile, threads, {"include": []})
    programs = source.preset(pad)
    _uniforms.give(programs, inputs)
    warn(programs.warnings)
    _uniforms.warn_of_unset(programs.unset())
    frames, size = layers("the picture", image), size and checked_size(size)
    if isinstance(frames, str) or np.asarray(image).ndim < 4:
        return picture(programs.filter(frames, size))
    return np.stack([picture(programs.filter(it[np.newaxis], size)) for it in frames]).view(Picture)
