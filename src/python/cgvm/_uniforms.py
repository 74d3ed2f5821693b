"""Gives inputs and globals their values."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from . import _native
from ._errors import InputError, warn
from ._pictures import as_texture
from ._values import leaves

# A path, and the text of its value or its texture.
Setting = tuple[str, str | _native.Texture]


def settings(programs: _native.Runnable, path: str, value: Any) -> Iterator[Setting]:
    """A copy of a value in the form that the library takes. A mapping may leave fields out."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from settings(programs, f"{path}.{name}", item)
    elif isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
        for index, item in enumerate(value):
            yield from settings(programs, f"{path}[{index}]", item)
    elif (form := programs.form_of(path)) is None:
        # The library refuses the name with a suggestion, or knows it as one that no program reads.
        yield path, _unread(value)
    elif form.is_texture:
        yield path, as_texture(path, form, value)
    elif isinstance(value, str):
        yield path, value
    else:
        numbers = []
        for leaf in leaves(path, form, value):
            if leaf.batch:
                raise InputError(f"`{path}` is one `{form.name}`, not a batch of {leaf.batch}")
            numbers += leaf.array.ravel().tolist()
        yield path, ", ".join(map(repr, numbers)).lower()


def _unread(value: Any) -> str:
    return value if isinstance(value, str) else repr(value) if isinstance(value, int | float) else "0"


def apply(programs: _native.Runnable, all_settings: Iterable[Setting]) -> None:
    """Set each in turn."""
    for path, value in all_settings:
        if isinstance(value, str):
            programs.set_text(path, value)
        else:
            programs.set_texture(path, value)


def give(programs: _native.Runnable, values: Mapping[str, Any] | None) -> None:
    """Set inputs by name."""
    apply(programs, [it for path, value in (values or {}).items() for it in settings(programs, path, value)])


def warn_of_unset(names: Iterable[str]) -> None:
    """Warn of inputs that a program reads although nothing gives them a value."""
    warn(f"`{name}` is not set, so it is zero; give it a value in `inputs`" for name in names)
