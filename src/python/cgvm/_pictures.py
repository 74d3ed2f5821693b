"""Arrays as pictures and as textures."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._errors import InputError
from ._values import Array

Pixels = ArrayLike | os.PathLike[str]


class Picture(np.ndarray[Any, Any]):
    """An array of rows from the top, columns and RGBA, which a notebook shows as an image."""

    __module__ = "cgvm"

    def _repr_png_(self) -> bytes | None:
        is_picture = self.ndim == 3 and self.shape[2] in (3, 4) and self.size > 0
        return _native.png(layers("the picture", self)) if is_picture and self.dtype.kind in "uf" else None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False, /) -> Any:
        # What is computed from a picture is one only while it has the axes.
        return array.view(Picture) if array.ndim == 3 else np.asarray(array)[()]


def picture(exported: tuple[bytearray, str, int, int]) -> Picture:
    """The array of a picture from the library."""
    numbers, dtype, height, width = exported
    return np.frombuffer(numbers, dtype).reshape(height, width, 4).view(Picture)


def layers(name: str, pixels: Pixels) -> Array | str:
    """A file's name, or layers of RGBA in a type that the library takes."""
    if isinstance(pixels, str | os.PathLike):
        return os.fspath(pixels)
    array = np.asarray(pixels)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be an array of numbers or a file, not of {array.dtype}")
    if not 1 <= array.ndim <= 4 or array.size == 0 or (array.ndim > 2 and array.shape[-1] > 4):
        shapes = "(W,), (H, W), (H, W, C) or (layers, H, W, C) with 1 to 4 channels"
        raise InputError(f"the shape of {name} must be {shapes}, not {array.shape}")
    array = array.reshape((1, 1, *array.shape, 1)[-4:] if array.ndim < 3 else (1, *array.shape)[-4:])
    if array.dtype == np.uint16:
        array = array / np.float32(65535)
    dtype = np.uint8 if array.dtype == np.uint8 else np.int32 if array.dtype.kind in "iu" else np.float32
    channels = array.shape[-1]
    if channels == 4:
        return np.ascontiguousarray(array, dtype)
    rgba = np.zeros((*array.shape[:-1], 4), dtype)
    rgba[..., : 3 if channels == 1 else channels] = array
    rgba[..., 3] = 255 if dtype is np.uint8 else 1
    return rgba


class Texture:
    """A copy of some pixels, with the states of its sampler. A bare array or file has the default states.

    `pixels` is a file, or an array of the shape (W,), (H, W), (H, W, C) or (layers, H, W, C). One channel
    is grey, and a missing alpha is 1. `uint8` and `uint16` run from 0 to 1, and other types keep their
    values. The layers are an array's elements, a cube's faces or a volume's slices.

    The states are those of a `sampler_state`, such as `filter="nearest"`, `wrap="clamp"`,
    `mip_filter="linear"` and `border_color=(1, 0, 0, 1)`.
    """

    __module__ = "cgvm"

    def __init__(self, pixels: Pixels, **states: str | float | tuple[float, ...]) -> None:
        source = layers("a texture", pixels)
        texts = [
            (name, ", ".join(map(str, value)) if isinstance(value, tuple) else str(value))
            for name, value in states.items()
        ]
        self._layered = _native.Texture(source, False, texts)
        # A volume's mip levels shrink in depth too, and only the sampler says that it is one.
        is_deep = not isinstance(source, str) and len(source) > 1
        self._slices = (source.copy(), texts) if is_deep and not isinstance(source, str) else None
        self._volume: _native.Texture | None = None

    def _for(self, sampler: str) -> _native.Texture:
        if "3D" not in sampler or self._slices is None:
            return self._layered
        self._volume = self._volume or _native.Texture(self._slices[0], True, self._slices[1])
        return self._volume


def as_texture(path: str, form: _native.Form, value: Any) -> _native.Texture:
    """The texture for a sampler."""
    try:
        return (value if isinstance(value, Texture) else Texture(value))._for(form.name)
    except InputError as error:
        raise InputError(f"cannot bind `{path}`: {error}") from None
