"""Textures, `render`, `filter`, `compare` and `translate`, beside the command's answers."""

import json
import subprocess
import sys
from pathlib import Path

import cgvm
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

EXAMPLES = Path(__file__).parents[2] / "examples"
COPY = "float4 main(float2 uv : TEXCOORD0, uniform sampler2D image) : COLOR { return tex2D(image, uv); }"
CLOCK = "float4 main(uniform float time) : COLOR {\n half t = time;\n return frac(t);\n}"
PIXELS = np.random.default_rng(0).integers(0, 256, (4, 6, 4), np.uint8)


def command(*words):
    line = [sys.executable, "-m", "cgvm", *map(str, words)]
    return subprocess.run(line, check=True, capture_output=True, text=True).stdout


def read(file):
    """The pixels of a file that is 32x24, through a shader."""
    image = cgvm.Texture(file, filter="nearest")
    return cgvm.render(cgvm.compile(COPY), (32, 24), inputs={"image": image}, dtype=np.uint8)


def test_a_global_sampler_takes_an_array():
    shader = cgvm.compile("sampler2D map; float4 at(float2 uv) { return tex2D(map, uv); }")
    shader.map = [[0.0, 8.0]]
    assert shader.at((0.75, 0.5)) == (8, 8, 8, 1)
    shader.map = cgvm.Texture(np.array([[[0, 255], [255, 0]]], np.uint8), filter="linear", wrap="clamp")
    assert_allclose(shader.at([[0.5, 0], [9, 0]]), [[0.5, 0.5, 0, 1], [1, 0, 0, 1]])
    shader.map = np.array([[65535]], np.uint16)
    assert shader.at(0) == (1, 1, 1, 1)
    for wrong, message in [(np.zeros((2, 2, 5)), "1 to 4 channels"), (Path("none.png"), "none.png")]:
        with pytest.raises(cgvm.InputError, match=f"cannot bind `map`: .*{message}"):
            shader.map = wrong
    with pytest.raises(cgvm.InputError, match="nearest"):
        cgvm.Texture(PIXELS, filter="sharp")


def test_a_sampler_parameter_is_an_argument():
    shader = cgvm.compile("float gain = 1; float at(sampler3D v, float z) { return gain * tex3D(v, z).r; }")
    volume = cgvm.Texture(np.reshape([2.0, 4.0], (2, 1, 1, 1)), filter="linear")
    shader.gain = 10
    assert shader.at(volume, 0.5) == 30
    shader.gain = 100
    assert_array_equal(shader.at(z=[0.25, 0.75], v=volume), [200, 400])


def test_a_texture_is_rendered_upright():
    image = cgvm.Texture(PIXELS, filter="nearest")
    picture = cgvm.render(cgvm.compile(COPY), (6, 4), inputs={"image": image}, dtype=np.uint8)
    assert_array_equal(picture, PIXELS)
    with pytest.raises(cgvm.InputError, match="the sampler `image`; give textures in `inputs`$"):
        cgvm.render(cgvm.compile(COPY), (6, 4))


def test_render_takes_the_shaders_uniforms_and_does_not_clamp():
    shader = cgvm.compile(
        "float a, b, c; float4 main(float face : FACE) : COLOR { return float4(a, b, c, face); }"
    )
    shader.a = shader.b = 5
    with pytest.warns(cgvm.ShaderWarning, match="`c` is not set"):
        picture = cgvm.render(shader, (3, 2), inputs={"b": 7}, facing="back")
    assert (picture.shape, picture.dtype, picture[1, 2].tolist()) == ((2, 3, 4), np.float32, [5, 7, 0, -1])
    assert shader.b == 5
    with pytest.raises(cgvm.InputError, match="`size` must be"):
        cgvm.render(shader, (0, 2))


def test_a_mesh_is_drawn_as_the_command_draws_it(tmp_path):
    file, flags = EXAMPLES / "two-sided.cg", {"vertex": "place", "entry": "by_facing", "mesh": "ribbon"}
    command(
        "render", file, "--size=32x24", "-o", tmp_path / "a.png", *(f"--{k}={v}" for k, v in flags.items())
    )
    picture = cgvm.render(cgvm.compile(file), (32, 24), dtype=np.uint8, **flags)
    assert picture.any()
    assert_array_equal(picture, read(tmp_path / "a.png"))


def test_a_hosts_file_is_drawn():
    shader = cgvm.compile("void mainImage(out vec4 c, in vec2 p) { c = float4(p, iTime, 1); }")
    assert cgvm.render(shader, (2, 2), frame=50)[0, 1].tolist() == [1.5, 1.5, 2, 1]
    assert "gl_FragCoord" in cgvm.translate(shader, "glsl330")


def test_filter_gives_the_commands_picture(tmp_path):
    preset, scene = EXAMPLES / "presets/glow.cgp", EXAMPLES / "presets/scene.png"
    command("filter", preset, scene, "--size=32x24", "-o", tmp_path / "a.png")
    assert_array_equal(cgvm.filter(preset, scene, (32, 24)), read(tmp_path / "a.png"))
    video = cgvm.filter(preset, np.stack([PIXELS, PIXELS]))
    assert (video.shape, video.dtype) == ((2, 16, 24, 4), np.uint8)
    assert_allclose(cgvm.filter(preset, PIXELS / 255).clip(0, 1), video[0] / 255, atol=1 / 255)


def test_a_picture_displays_while_it_is_one(tmp_path):
    picture = cgvm.render(cgvm.compile(EXAMPLES / "contours.cg"), (32, 24), dtype=np.uint8)
    (tmp_path / "a.png").write_bytes(picture._repr_png_())
    assert_array_equal(read(tmp_path / "a.png"), picture)
    assert (picture / 510)._repr_png_().startswith(b"\x89PNG")
    assert picture[0]._repr_png_() is None
    assert type(picture.max()) is np.uint8


def test_compare_names_the_line(tmp_path):
    (file := tmp_path / "clock.cg").write_text(CLOCK)
    report = cgvm.compare(cgvm.compile(file, profile="fp30"), "gp5fp", inputs={"time": 3000.25})
    assert (report.largest_error, report.lines[0].line, report.lines[0].cause) == (0.25, 2, "rounding")
    assert str(report) == command("compare", file, "-p", "fp30", "-a", "gp5fp", "--set", "time=3000.25")
    assert "3000.25 becomes 3000" in report._repr_html_()


def test_compare_runs_arrays_sweeps_and_pictures():
    shader = cgvm.compile(CLOCK + "float less(half2 p, float by) { return p.x - by; }", profile="fp30")
    report = cgvm.compare(shader, entry="less", inputs={"p": [[1, 0], [2049, 0], [4, 0]], "by": 1})
    assert (report.invocations, report.differing, report.largest_error) == (3, 1, 1)
    assert cgvm.compare(shader, sweep=("time", 0, 3600)).largest_error > 0.5
    first, second, _ = cgvm.compare(shader, size=(4, 2), inputs={"time": 3000.25}).pictures
    assert_array_equal(second - first, np.full((2, 4, 4), 0.25))
    assert cgvm.compare(shader, inputs={"time": 1e6}).largest_error == np.inf
    with pytest.raises(cgvm.InputError, match="did you mean `time`"):
        cgvm.compare(shader, inputs={"tim": 1})


def test_translate_gives_the_commands_text_and_names(tmp_path):
    (file := tmp_path / "copy.cg").write_text(COPY)
    expected = json.loads(command("translate", file, "--to", "essl300", "--json"))
    glsl = cgvm.translate(cgvm.compile(file), "essl300")
    assert (glsl, glsl.stage, glsl.samplers) == (expected["text"], "fragment", expected["samplers"])
    assert cgvm.translate(cgvm.compile(EXAMPLES / "two-sided.cg"), "glsl120", entry="place").stage == "vertex"
    with pytest.raises(cgvm.InputError, match="did you mean `glsl330`"):
        cgvm.translate(cgvm.compile(COPY), "glsl33")
