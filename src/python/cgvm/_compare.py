"""Where, and by how much, two profiles differ."""

import html
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from . import _native, _uniforms
from ._drawing import preview
from ._errors import InputError
from ._pictures import Picture, picture
from ._shader import Shader, compiler_of
from ._values import Array, common_batch, leaves, rows


@dataclass(frozen=True)
class Blame:
    """A line where error arises, with its `share` of the blame from 0 to 1."""

    file: str
    line: int
    share: float
    cause: str
    detail: str
    source: str


@dataclass(frozen=True, eq=False)
class Report:
    """What `cgvm.compare` found. Its text is that of `cgvm compare`, and a notebook shows its page.

    The error of an invocation is the largest difference in any component of its results.
    `lines` has the guiltiest first. `pictures` are each side's and the heat map, if there was a `size`.
    """

    invocations: int
    differing: int
    largest_error: float
    mean_error: float
    lines: tuple[Blame, ...]
    pictures: tuple[Picture, ...] = field(repr=False)
    _text: str = field(repr=False)
    _page: str = field(repr=False)

    def __str__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        # In a frame, the page's style and names do not reach the notebook. The base keeps its links inside.
        page = self._page.replace("<title>", '<base href="about:srcdoc">\n<title>', 1)
        height = 760 if self.pictures else 420
        style = f"width: 100%; height: {height}px; border: 0; resize: vertical"
        return f'<iframe style="{style}" srcdoc="{html.escape(page)}"></iframe>'


def compare(
    shader: Shader,
    against: str | None = None,
    *,
    inputs: Mapping[str, Any] | None = None,
    entry: str | None = None,
    size: tuple[int, int] | None = None,
    vertex: str | None = None,
    mesh: str | os.PathLike[str] | None = None,
    sweep: tuple[str, float, float] | None = None,
) -> Report:
    """Run a shader under its profile and another, and rank the lines that make them differ.

    `against` is the other profile, by default the shader's own with every type in fp32.
    `inputs` gives the parameters of `entry`, by default `main`, and uniforms. Arrays make a batch.
    With a `size`, each pixel is run as `cgvm.render` draws it, with any `vertex` program and `mesh`.
    `sweep` is the name of an input and a range, in which it tries 32 values.
    """
    compiler = compiler_of(shader)
    if size is None and (vertex or mesh or not shader._instances):
        raise InputError(
            "a vertex program, a mesh or a host's file is compared in a picture, so give a `size`"
        )
    scene = {"size": size, "entry": entry, "vertex": vertex, "mesh": mesh, "is_front": True, "is_float": True}
    name, single, table = entry or "main", dict(inputs or {}), None
    if size is None:
        table = _take_table(compiler.entry(name), single)

    def load(source: _native.Compiler) -> _native.Runnable:
        if size is not None:
            return preview(source, shader, scene, single)
        programs = source.entry(name)
        _uniforms.apply(programs, shader._settings.items())
        _uniforms.give(programs, single)
        return programs

    varied = {_root(path) for path in [*(table[0] if table else ()), *(sweep[:1] if sweep else ())]}
    _uniforms.warn_of_unset(it for it in load(compiler).unset() if _root(it) not in varied)
    (as_json, text, page), pictures = compiler.compare(against, load, table, sweep)
    found = json.loads(as_json)
    lines = tuple(Blame(**{it.name: line[it.name] for it in fields(Blame)}) for line in found["lines"])
    errors = float(found["largest_error"]), float(found["mean_error"])
    return Report(
        found["invocations"], found["differing"], *errors, lines, tuple(map(picture, pictures)), text, page
    )


def _root(path: str) -> str:
    return path.replace("[", ".").partition(".")[0]


def _take_table(programs: _native.Runnable, inputs: dict[str, Any]) -> tuple[list[str], Array] | None:
    """Take the inputs that are batches out of `inputs`, as the names of columns and rows of numbers."""
    columns = []
    for path, value in list(inputs.items()):
        form = programs.form_of(path)
        if form is not None and form.dtype is not None and not isinstance(value, str):
            found = list(leaves(path, form, value))
            if any(leaf.batch for leaf in found):
                columns += found
                del inputs[path]
    if not columns:
        return None
    batch = common_batch(columns)
    return [leaf.path for leaf in columns], np.hstack([rows(it, batch) for it in columns], dtype=np.float64)
