"""Python's values as the arrays that a Cg type's numbers come from."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._native import Form

Array = NDArray[Any]
Shape = tuple[int, ...]


class Leaf(NamedTuple):
    """A part of an argument or a result that one array holds."""

    path: str
    # NumPy's name for the type of number that Cg has here.
    dtype: str
    array: Array
    # The array's axes before those of one value.
    batch: Shape


def parts(path: str, form: Form) -> list[tuple[str, Form]]:
    """The path and the form of each element or field."""
    if form.elements is None:
        return [(f"{path}.{name}", field) for name, field in form.fields]
    element, count = form.elements
    return [(f"{path}[{index}]", element) for index in range(count)]


def _split(path: str, form: Form, value: Any) -> list[Any]:
    """A value for each of the form's parts: from a sequence, a mapping or a structured array."""
    count, names = len(parts(path, form)), [name for name, _ in form.fields]
    is_records = isinstance(value, np.ndarray | np.void) and value.dtype.names is not None
    if count > 0 and isinstance(value, tuple | list) and len(value) == count:
        return list(value)
    if form.elements is not None and is_records and value.shape[-1:] == (count,):
        return [value[..., index] for index in range(count)]
    if names and (is_records or isinstance(value, Mapping)):
        given = list(value.dtype.names if is_records else value)
        if set(given) != set(names):
            raise InputError(f"`{path}` is a `{form.name}`, with the fields {names}, not {given}")
        return [value[name] for name in names]
    if isinstance(value, tuple):
        advice = "" if count else "; a batch is an array or a list"
        raise InputError(f"`{path}` is a `{form.name}`, not a tuple of {len(value)}{advice}")
    raise InputError(f"`{path}` is a `{form.name}`, which a `{type(value).__name__}` does not fit")


def pieces(path: str, form: Form, value: Any) -> Iterator[tuple[str, Form, Any]]:
    """The parts of a value that are one array each, in the order of its components."""
    if form.name == "string":
        raise InputError(f"`{path}` is a `string`, which takes a `str` and cannot be part of a batch")
    if form.dtype is not None and not isinstance(value, tuple):
        yield path, form, value
        return
    for (inner, part), item in zip(parts(path, form), _split(path, form, value), strict=True):
        yield from pieces(inner, part, item)


def leaves(path: str, form: Form, value: Any) -> Iterator[Leaf]:
    """The arrays of an argument, with Cg's types of number. One number fills a vector or a matrix."""
    for inner, part, item in pieces(path, form, value):
        array = _converted(inner, part, item)
        yield as_leaf(
            inner, part, np.broadcast_to(array, part.shape) if part.shape and not array.ndim else array
        )


def as_leaf(path: str, form: Form, array: Array) -> Leaf:
    """The leaf of an array, which must end in the form's axes."""
    core = tuple(form.shape)
    if core and array.shape[-len(core) :] != core:
        wanted = ", ".join(map(str, ("...", *core)))
        raise InputError(f"`{path}` is a `{form.name}`, so its shape must be ({wanted}), not {array.shape}")
    return Leaf(path, str(form.dtype), array, array.shape[: array.ndim - len(core)])


def _converted(path: str, form: Form, value: Any) -> Array:
    """An array of the form's type of number. No fraction is dropped, and no integer wraps."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"`{path}` is not an array: {error}") from None
    dtype = np.dtype(form.dtype)
    if array.dtype.kind not in ("biuf" if dtype.kind == "f" or array.size == 0 else "biu"):
        given = repr(value) if array.ndim == 0 else f"an array of {array.dtype}"
        raise InputError(f"`{path}` is a `{form.name}`, which cannot take {given}")
    if (limits := form.limits) and array.size > 0:
        for extreme in int(array.min()), int(array.max()):
            if not limits[0] <= extreme <= limits[1]:
                raise InputError(f"`{path}` is a `{form.name}`, for which {extreme} is out of range")
    return array.astype(dtype, copy=False)


def common_batch(all_leaves: list[Leaf]) -> Shape:
    """The shape that the leaves' batches broadcast to."""
    batches = {leaf.batch for leaf in all_leaves} - {()}
    try:
        return batches.pop() if len(batches) == 1 else np.broadcast_shapes(*batches)
    except ValueError:
        each = ", ".join(f"`{leaf.path}` has {leaf.batch}" for leaf in all_leaves if leaf.batch)
        raise InputError(f"the batches do not broadcast together: {each}") from None


def rows(leaf: Leaf, batch: Shape) -> Array:
    """A row of the leaf's numbers for each element of the batch. It is a view where the strides allow."""
    core = leaf.array.shape[len(leaf.batch) :]
    whole = leaf.array if leaf.batch == batch else np.broadcast_to(leaf.array, batch + core)
    return whole.reshape(math.prod(batch), math.prod(core))


def is_front(facing: Any) -> NDArray[np.bool_]:
    """Which side is seen: "front" or "back", a truth, or a number that is positive for the front."""
    array = np.asarray(facing)
    if array.dtype.kind == "U" and np.isin(array, ("front", "back")).all():
        return np.asarray(array == "front")
    if array.dtype.kind not in "biuf":
        raise InputError(f'`facing` must be "front", "back", truths or numbers, not {facing!r}')
    return np.asarray(array > 0)


def as_tuples(value: Any) -> Any:
    """The same value with tuples in place of arrays and lists."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: as_tuples(item) for name, item in value.items()}
    return tuple(map(as_tuples, value)) if isinstance(value, tuple | list) else value
