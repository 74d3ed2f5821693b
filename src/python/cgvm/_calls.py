"""Calls of a Cg function that are more than plain positional arguments: keywords, overloads and batches."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from . import _native
from ._errors import InputError
from ._native import Form, Function
from ._pictures import as_texture
from ._values import Array, Leaf, Shape, as_leaf, common_batch, is_front, leaves, parts, pieces, rows

Textures = list[tuple[str, _native.Texture]]


def call(overloads: Sequence[Function], arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
    """Call the first overload that the arguments fit."""
    if len(overloads) > 1:
        overloads = sorted(overloads, key=lambda function: _fillings(function, arguments, named))
    refusals: list[Exception] = []
    for function in overloads:
        options = dict(named)
        try:
            values, textures = _bind(function, arguments, options)
            out, facing = options.get("out"), is_front(options.get("facing", True))
            if out is None and facing.ndim == 0:
                answer = function.call(tuple(value for *_, value in values), bool(facing), textures)
                if answer is not NotImplemented:
                    return answer
            inputs = [leaf for path, form, value in values for leaf in leaves(path, form, value)]
        except (InputError, TypeError) as refusal:
            refusals.append(refusal)
        else:
            return _batch(function, inputs, out, facing, textures)
    if len(refusals) == 1:
        raise refusals[0]
    each = "".join(f"\n  {it.__doc__}: {why}" for it, why in zip(overloads, refusals, strict=True))
    raise InputError(f"no overload of `{overloads[0].__name__}` fits:{each}")


def _fillings(function: Function, arguments: tuple[Any, ...], named: dict[str, Any]) -> int:
    """How many parameters with axes would be filled with one number."""
    forms = {name: form for name, form, _ in function.parameters}
    given = dict(zip(forms, arguments, strict=False)) | named
    return sum(bool(form.shape) and np.isscalar(given.get(name)) for name, form in forms.items())


def _bind(
    function: Function, arguments: tuple[Any, ...], named: dict[str, Any]
) -> tuple[list[tuple[str, Form, Any]], Textures]:
    """Give each parameter its value, and leave only the options in `named`."""
    parameters, title = function.parameters, f"{function.__name__}()"
    if len(arguments) > len(parameters):
        plural = "s" * (len(parameters) != 1)
        raise TypeError(f"{title} takes {len(parameters)} argument{plural}, not {len(arguments)}")
    values, textures = [], []
    for position, (name, form, default) in enumerate(parameters):
        if position < len(arguments) and name in named:
            raise TypeError(f"{title} got two values for `{name}`")
        if position >= len(arguments) and name not in named and default is None:
            raise TypeError(f"{title} needs `{form.name} {name}`")
        value = arguments[position] if position < len(arguments) else named.pop(name, default)
        if form.is_texture:
            textures.append((name, as_texture(name, form, value)))
        else:
            values.append((name, form, value))
    for name in named.keys() - {"out", "facing"}:
        raise TypeError(f"{title} has no parameter `{name}`")
    return values, textures


def _batch(function: Function, inputs: list[Leaf], out: Any, facing: Array, textures: Textures) -> Any:
    results = function.results
    given = [out] if len(results) == 1 else [None] * len(results) if out is None else out
    if len(results) != 1 and not (isinstance(given, tuple | list) and len(given) == len(results)):
        names = [name for name, _ in results]
        raise InputError(f"`out` must be a tuple with an item for each of the results, {names}")
    pairs = list(zip(results, given, strict=True))
    kept = [leaf for (name, form), it in pairs if it is not None for leaf in _targets(name, form, it)]
    sides = Leaf("facing", "bool", facing, facing.shape)
    batch = common_batch([*inputs, sides, *kept])
    answers = [
        _fresh(name, form, batch, function.discards) if it is None else it for (name, form), it in pairs
    ]
    outputs = [
        leaf for (name, form), it in zip(results, answers, strict=True) for leaf in _targets(name, form, it)
    ]
    _check_targets(kept, batch)

    written = [_table(leaf, batch) for leaf in outputs]
    read = [_table(leaf, batch if leaf.batch else ()) for leaf in inputs]
    if kept:
        read = [_apart(table, written) for table in read]
    fronts = rows(sides, batch if facing.ndim else ()).view(np.uint8)
    function.batch(math.prod(batch), [read, written], fronts, textures)
    for leaf, table in zip(outputs, written, strict=True):
        if not np.may_share_memory(leaf.array, table):
            np.copyto(leaf.array, table.reshape(leaf.array.shape), casting="unsafe")

    answers = [it if own is not None else _unwrapped(it) for it, own in zip(answers, given, strict=True)]
    return answers[0] if len(answers) == 1 else tuple(answers) or None


def _fresh(path: str, form: Form, batch: Shape, discards: bool) -> Any:
    """New arrays for one result. An element that runs `discard` keeps what they start with."""
    if form.dtype is None:
        items = [_fresh(inner, part, batch, discards) for inner, part in parts(path, form)]
        return tuple(items) if form.elements else dict(zip(dict(form.fields), items, strict=True))
    array = np.empty((*batch, *form.shape), form.dtype)
    if discards:
        array.fill(np.nan if array.dtype.kind == "f" else 0)
    return array


def _unwrapped(result: Any) -> Any:
    """A result with scalars in place of arrays that have no axes, as a ufunc gives."""
    if isinstance(result, dict):
        return {name: _unwrapped(item) for name, item in result.items()}
    if isinstance(result, tuple):
        return tuple(map(_unwrapped, result))
    return result if result.ndim else result[()]


def _targets(path: str, form: Form, value: Any) -> Iterator[Leaf]:
    """The arrays that take one result."""
    for inner, part, array in pieces(path, form, value):
        if not isinstance(array, np.ndarray) or not array.flags.writeable:
            raise InputError(f"`out` needs an array that can be written for `{inner}`")
        if not np.can_cast(np.dtype(part.dtype), array.dtype, "same_kind"):
            raise InputError(f"`{inner}` is a `{part.name}`, which an array of {array.dtype} cannot hold")
        yield as_leaf(inner, part, np.asarray(array))


def _check_targets(targets: list[Leaf], batch: Shape) -> None:
    for leaf in targets:
        if leaf.batch != batch:
            raise InputError(f"`out` has a batch of {leaf.batch} for `{leaf.path}`, and needs {batch}")
        axes = zip(leaf.array.strides, leaf.array.shape, strict=True)
        if leaf.array.size > 0 and any(stride == 0 and size > 1 for stride, size in axes):
            raise InputError(f"the elements of `out` for `{leaf.path}` overlap")
    for first, second in itertools.combinations(targets, 2):
        if np.shares_memory(first.array, second.array):
            raise InputError(f"the arrays of `out` for `{first.path}` and `{second.path}` overlap")


def _table(leaf: Leaf, batch: Shape) -> Array:
    """A leaf's rows in the type that the interpreter exchanges, where a truth takes four bytes."""
    table, dtype = rows(leaf, batch), "uint32" if leaf.dtype == "bool" else leaf.dtype
    if table.dtype == dtype:
        return table
    # What an array for results holds so far may be anything.
    with np.errstate(all="ignore"):
        return table.astype(dtype)


def _apart(table: Array, written: list[Array]) -> Array:
    """A table of arguments, copied if an element could read what another one has written."""
    for other in written:
        if np.may_share_memory(table, other) and table.__array_interface__ != other.__array_interface__:
            return table.copy()
    return table
