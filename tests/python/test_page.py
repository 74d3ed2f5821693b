"""The examples of docs/python.md and of the package's docstring."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import cgvm

PAGE = Path(__file__).parents[2] / "docs/python.md"
*EXAMPLES, TESTS = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)


def test_the_examples_hold():
    assert len(EXAMPLES) > 3
    exec("\n".join(EXAMPLES), {})
    assert doctest.testmod(cgvm) == (0, 4)


def test_the_pages_tests_pass_and_plot(tmp_path):
    (tmp_path / "test_fresnel.py").write_text(TESTS)
    subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, check=True)
    assert (tmp_path / "fresnel-error.png").read_bytes().startswith(b"\x89PNG")
