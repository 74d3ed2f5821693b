"""Exceptions and warnings."""

import sys
import warnings
from collections.abc import Iterable


class Error(Exception):
    """Any failure of cgvm's. Its text is the message as the command line prints it.

    `file`, `line` and `column` give the place in the source, or are `None`. Both numbers count from 1.
    """

    __module__ = "cgvm"

    def __init__(
        self, message: str, file: str | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(message)
        self.file, self.line, self.column = file, line, column


class CompileError(Error):
    """The source is refused, by the language, the profile or the target of a translation."""

    __module__ = "cgvm"


class RunError(Error):
    """A run ended early: by an assertion, `exit`, a limit, or a host function, whose error is the cause."""

    __module__ = "cgvm"


class InputError(Error, ValueError):
    """A name, a value, a shape or a file does not fit the program."""

    __module__ = "cgvm"


class ShaderWarning(UserWarning):
    """Something doubtful in the source or its inputs, such as a uniform that nothing sets."""

    __module__ = "cgvm"


def warn(messages: Iterable[str]) -> None:
    """Issue warnings at the nearest line outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message.removeprefix("warning: "), ShaderWarning, stacklevel=level)
