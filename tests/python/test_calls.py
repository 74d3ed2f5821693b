"""Single calls: plain values in, plain values out."""

import math
import pickle

import cgvm
import numpy as np
import pytest


def test_numbers_and_tuples_make_one_call():
    shader = cgvm.compile("""
        float3 scale(float3 v, float by) { return v * by; }
        float2x2 turn(float2x2 m) { return transpose(m); }
        bool odd(int n) { return n % 2 != 0; }
        double third(long n) { return n / (double)3; }
        uint last(uint all[3]) { return all[2]; }
        string same(string s) { return s; }
    """)
    assert shader.scale((1, 2, 3), 0.5) == (0.5, 1.0, 1.5)
    assert shader.scale(2, np.float32(3)) == (6.0, 6.0, 6.0)
    assert shader.turn(((1, 2), (3, 4))) == ((1.0, 3.0), (2.0, 4.0))
    assert shader.odd(np.int64(7)) is True
    assert shader.third(2**40) == 2**40 / 3
    assert shader.last((1, 2, 2**32 - 1)) == 2**32 - 1
    assert shader.same("żółć") == "żółć"


def test_the_profile_rounds():
    text = "half keep(half x) { return x; }"
    assert cgvm.compile(text, profile="fp30").keep(3000.4) == 3000
    assert cgvm.compile(text, profile="fp30", precision={"half": "fp32"}).keep(3000.25) == 3000.25
    assert cgvm.compile("fixed keep(fixed x) { return x; }", mobile=True).keep(5) == 5


def test_out_parameters_come_back_in_a_tuple():
    shader = cgvm.compile("""
        float divide(float x, out float whole, inout int calls) { calls++; return modf(x, whole); }
        void half_of(float x, out float y) { y = x / 2; }
        void nothing() {}
    """)
    assert shader.divide(2.25, 4) == (0.25, 2.0, 5)
    assert shader.half_of(3) == 1.5
    assert shader.nothing() is None


def test_a_struct_is_a_dict_or_a_tuple():
    shader = cgvm.compile("struct Ray { float2 at; float t; }; Ray step(Ray r) { r.at += r.t; return r; }")
    assert shader.step({"t": 2, "at": (1, 2)}) == {"at": (3.0, 4.0), "t": 2.0}
    assert shader.step(((1, 2), 2)) == {"at": (3.0, 4.0), "t": 2.0}
    with pytest.raises(cgvm.InputError, match=r"`r` is a `Ray`, with the fields \['at', 't'\], not \['at'\]"):
        shader.step({"at": (1, 2)})


def test_keywords_and_defaults():
    shader = cgvm.compile("float mix(float a, float b, float t = 0.25) { return lerp(a, b, t); }")
    assert shader.mix(0, 8) == 2
    assert shader.mix(b=8, a=0, t=1) == 8
    for arguments, named, message in [
        ((1,), {}, "needs `float b`"),
        ((1, 2, 3, 4), {}, "takes 3 arguments, not 4"),
        ((1, 2), {"a": 1}, "two values for `a`"),
        ((1, 2), {"s": 1}, "no parameter `s`"),
    ]:
        with pytest.raises(TypeError, match=message):
            shader.mix(*arguments, **named)


def test_overloads_go_by_shape_and_type():
    shader = cgvm.compile("""
        int kind(half x) { return 0; }
        int kind(float x) { return 1; }
        int kind(int x) { return 2; }
        int kind(float3 x) { return 3; }
        int kind(float x, float y) { return 4; }
    """)
    assert [shader.kind(0.5), shader.kind(1), shader.kind((1, 2, 3)), shader.kind(1, 2)] == [1, 2, 3, 4]
    assert shader.kind(np.zeros((2, 3))).tolist() == [3, 3]
    assert shader.kind(np.zeros(2)).tolist() == [1, 1]
    with pytest.raises(cgvm.InputError, match="no overload of `kind` fits"):
        shader.kind((1, 2))


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (1.5, "`n` is a `uint`, which cannot take 1.5"),
        (-1, "-1 is out of range"),
        (2**32, "4294967296 is out of range"),
        ("1", "cannot take '1'"),
        (None, "cannot take None"),
        ((1, 2), "not a tuple of 2; a batch is an array or a list"),
    ],
)
def test_a_value_that_does_not_fit_names_the_parameter(value, message):
    with pytest.raises(cgvm.InputError, match=message):
        cgvm.compile("uint same(uint n) { return n; }").same(value)


def test_a_short_integer_does_not_wrap():
    same = cgvm.compile("char same(char n) { return n; }").same
    assert same(-128) == -128
    for wrong in 128, np.array([0, 128], np.int32):
        with pytest.raises(cgvm.InputError, match="`n` is a `char`, for which 128 is out of range"):
            same(wrong)


def test_facing_and_discard():
    shader = cgvm.compile("float side(float x, float face : FACE) { if (x < 0) discard; return x * face; }")
    assert [shader.side(2), shader.side(2, facing="back"), shader.side(2, facing=True)] == [2, -2, 2]
    assert shader.side(-1) is None
    with pytest.raises(cgvm.InputError, match="`facing` must be"):
        shader.side(2, facing="left")


def test_globals_are_attributes_and_paths_are_items():
    shader = cgvm.compile("""
        struct Light { float3 colour; float power; };
        uniform Light lights[2];
        uniform float2x2 turn;
        uniform float gain = 2;
        static float total;
        float add(float x) { return total += gain * x; }
    """)
    assert [shader.add(1), shader.add(1), shader.total] == [2, 4, 4]
    shader.gain = np.float32(0.1)
    assert shader.gain == np.float32(0.1)
    shader.gain = -math.inf
    assert shader.gain == -math.inf
    shader.lights = [{"power": 3}, {"colour": np.array([1, 2, 3])}]
    shader["lights[1].colour.y"] = 9
    assert shader.lights == ({"colour": (0, 0, 0), "power": 3}, {"colour": (1, 9, 3), "power": 0})
    shader.turn = "float2x2(1, 2, 3, 4) * 2"
    assert shader["turn[1]"] == (6, 8)
    assert dir(shader) == ["add", "gain", "lights", "total", "turn"]


def test_a_wrong_name_or_shape_sets_nothing():
    shader = cgvm.compile("uniform float3x2 m = 1; uniform float gain; float f() { return gain; }")
    with pytest.raises(AttributeError, match="did you mean `gain`"):
        shader.gian = 1
    with pytest.raises(AttributeError, match="no function or global named `g`"):
        shader.g()
    with pytest.raises(cgvm.InputError, match="did you mean `gain`"):
        shader["gian"] = 1
    with pytest.raises(cgvm.InputError, match=r"its shape must be \(..., 3, 2\), not \(2, 3\)"):
        shader.m = np.zeros((2, 3))
    with pytest.raises(cgvm.InputError, match=r"`gain` is one `float`, not a batch of \(2,\)"):
        shader.gain = [1, 2]
    assert shader.m == ((1, 1),) * 3


def test_errors_have_their_place(tmp_path):
    file = tmp_path / "bad.cg"
    file.write_text("float f()\n{ return oops; }")
    with pytest.raises(cgvm.CompileError, match="{ return oops; }") as caught:
        cgvm.compile(file)
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert (error.file, error.line, error.column) == (str(file), 2, 10)

    shader = cgvm.compile(
        "void f(int n) {\n assert(n < 2);\n}\nvoid spin() { while (true) {} }", max_steps=1e4
    )
    with pytest.raises(cgvm.RunError, match="in element 2") as caught:
        shader.f([0, 1, 2])
    assert (caught.value.file, caught.value.line) == ("shader.cg", 2)
    with pytest.raises(cgvm.RunError, match="limit of 10000 steps"):
        shader.spin()
    assert shader.f(1) is None


@pytest.mark.parametrize(
    "options",
    [{"profile": "fp31"}, {"dialect": "glsl"}, {"precision": {"half": "fp8"}}, {"threads": 0}, {"seed": -1}],
)
def test_a_wrong_option_is_refused(options):
    with pytest.raises(cgvm.InputError):
        cgvm.compile("", **options)


def test_a_files_name_is_not_taken_for_text():
    with pytest.raises(cgvm.InputError, match=r"give `pathlib.Path\('water.cg'\)`"):
        cgvm.compile("water.cg")


def test_text_includes_only_with_leave(tmp_path):
    (tmp_path / "two.h").write_text("float two() { return TWO; }")
    text = f'#include "{tmp_path / "two.h"}"'
    with pytest.raises(cgvm.CompileError):
        cgvm.compile(text, defines={"TWO": 2})
    assert cgvm.compile('#include "two.h"', include=[tmp_path], defines={"TWO": 2}).two() == 2
    (tmp_path / "main.cg").write_text('#include "two.h"')
    assert cgvm.compile(tmp_path / "main.cg", defines={"TWO": "1 + 1"}).two() == 2


def test_warnings_and_prints_go_where_pythons_do(capsys):
    with pytest.warns(cgvm.ShaderWarning, match="shader.cg:1") as caught:
        shader = cgvm.compile("float2 f(float3 v) { print(v.x); return v; }")
    assert caught[0].filename == __file__
    shader.f((1, 2, 3))
    assert capsys.readouterr().out == "1\n"


def test_python_functions_are_host_functions():
    host = {
        "float height(float2 p)": lambda p: p[0] + 10 * p[1],
        "bool split(int n, out float2 parts)": lambda n: (n > 1, np.array([n, -n])),
    }
    text = "float f(float2 p) { float2 q; return split(2, q) ? height(p + q) : 0; }"
    shader = cgvm.compile(text, host=host)
    assert shader.f((1, 3)) == 13
    assert shader.f(np.tile([1, 3], (10_000, 1))).tolist() == [13] * 10_000


def test_a_host_functions_failure_is_the_cause():
    answers = [lambda: 1 / 0, lambda: "one", lambda: shader.f()]
    shader = cgvm.compile("float f() {\n return ask(); }", host={"float ask()": lambda: answers.pop(0)()})
    for cause, message in [(ZeroDivisionError, "zero"), (TypeError, "`float`"), (cgvm.InputError, "running")]:
        with pytest.raises(cgvm.RunError, match=message) as caught:
            shader.f()
        assert isinstance(caught.value.__cause__, cause)
        assert caught.value.line == 2
