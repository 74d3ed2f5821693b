"""Arrays: broadcasting, strides, types and `out`."""

import tracemalloc

import cgvm
import numpy as np
import pytest
from numpy.testing import assert_array_equal

SOURCE = """
    float3 scale(float3 v, float by) { return v * by; }
    float3 apply(float3x4 m, float4 v) { return mul(m, v); }
    void advance(inout float2 p, inout float2 v, float dt) { v.y -= dt; p += v * dt; }
    struct Ray { float2 at; int bounces; };
    Ray bounce(Ray ray) { ray.at = -ray.at; ray.bounces++; return ray; }
    float2 farther(Ray rays[2]) { return max(rays[0].at, rays[1].at); }
    bool2 either(bool2 a, bool b) { return a || b; }
    double sum(double2 d, long n) { return d.x + d.y + n; }
    float3 outward(float3 n) { return gl_FrontFacing ? n : -n; }
    float2 kept(float2 p) { clip(p.x); return p; }
"""


@pytest.fixture
def shader():
    return cgvm.compile(SOURCE)


def numbers(*shape):
    return np.random.default_rng(sum(shape)).integers(-9, 9, shape).astype(np.float32)


@pytest.mark.parametrize(
    ("vectors", "factors"),
    [((3,), ()), ((0, 3), ()), ((7, 3), (7,)), ((3,), (5,)), ((4, 1, 3), (5,)), ((20_001, 3), (20_001,))],
)
def test_arguments_broadcast_as_in_a_gufunc(shader, vectors, factors):
    v, by = numbers(*vectors), np.asarray(numbers(*factors))
    assert_array_equal(shader.scale(v, by), v * by[..., None], strict=True)


def test_a_matrix_takes_two_axes(shader):
    m, v = numbers(300, 3, 4), numbers(4)
    assert_array_equal(shader.apply(m, v), m @ v)
    assert_array_equal(shader.apply(m[0], numbers(300, 4)), numbers(300, 4) @ m[0].T)


def unaligned(array):
    copy = np.frombuffer(bytearray(array.nbytes + 1), np.float32, offset=1).reshape(array.shape)
    copy[...] = array
    return copy


@pytest.mark.parametrize(
    "change",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        unaligned,
        lambda v: v[::-3],
        lambda v: v[:, ::-1],
        lambda v: v.astype(">f4"),
        lambda v: v.astype(np.int8),
        lambda v: v.astype(np.float16),
        lambda v: v.astype(np.float64).reshape(10, 100, 3).transpose(1, 0, 2),
    ],
)
def test_other_types_and_strides_are_converted(shader, change):
    v = change(numbers(1000, 3))
    assert_array_equal(shader.scale(v, 2), 2 * np.asarray(v, np.float32), strict=True)


def test_contiguous_floats_are_not_copied(shader):
    v, result = numbers(100_000, 3), np.empty((100_000, 3), np.float32)
    shader.scale(v[:1], 2)
    tracemalloc.start()
    try:
        assert shader.scale(v, 2, out=result) is result
        assert tracemalloc.get_traced_memory()[1] < v.nbytes / 20
    finally:
        tracemalloc.stop()
    assert_array_equal(result, 2 * v)


def test_a_tuple_holds_components_which_may_be_arrays(shader):
    x, y = np.meshgrid(numbers(4), numbers(5), sparse=True)
    assert_array_equal(shader.scale((x, y, 1), 2), 2 * np.stack(np.broadcast_arrays(x, y, 1), axis=-1))


def test_other_kinds_of_number(shader):
    assert_array_equal(
        shader.either([[True, False]], [False, True]), [[True, False], [True, True]], strict=True
    )
    assert_array_equal(shader.sum([[0.1, 0.2]], [2**40]), [0.1 + 0.2 + 2**40], strict=True)
    assert type(shader.sum(np.ones(2), 1)) is np.float64


def test_structs_are_dicts_or_records(shader):
    rays = np.zeros((5, 2), [("at", "f4", 2), ("bounces", "i4")])
    rays["at"] = at = numbers(5, 2, 2)
    assert_array_equal(shader.farther(rays), at.max(axis=1))
    result = shader.bounce({"at": at, "bounces": 4})
    assert_array_equal(result["at"], -at)
    assert_array_equal(result["bounces"], np.full((5, 2), 5, np.int32), strict=True)
    shader.bounce(rays, out=rays)
    assert_array_equal(rays["at"], -at)
    assert_array_equal(rays["bounces"], 1)


def test_out_writes_in_place(shader):
    p, v = numbers(10_000, 2), numbers(10_000, 2)[::-1].copy()
    expected = shader.advance(p, v, 0.5)
    assert_array_equal(expected[0], p + (v - [0, 0.5]) * 0.5)
    new_p, same_v = shader.advance(p, v, 0.5, out=(None, v))
    assert same_v is v
    assert_array_equal([new_p, v], expected)


@pytest.mark.parametrize(
    "place", [lambda a: a[1:], lambda a: a[:0:-1], lambda a: a[1:].astype(np.float64), lambda a: a[:-1, ::-1]]
)
def test_out_may_overlap_an_argument_and_have_any_layout(shader, place):
    array = numbers(2001, 3)
    expected = 2 * array[:-1]
    assert_array_equal(shader.scale(array[:-1], 2, out=place(array)), expected)


def test_out_may_be_empty(shader):
    assert shader.scale(np.empty((0, 3)), 2, out=np.empty((0, 3), np.float32)).shape == (0, 3)


def test_a_broadcast_argument_that_the_function_changes_starts_afresh_for_each_element():
    climb = cgvm.compile("void climb(inout float x, float top) { while (x < top) x += 1; }").climb
    tops = np.abs(numbers(20_000))
    assert_array_equal(climb(0, tops), tops)


def test_out_that_no_view_flattens_is_written(shader):
    whole = np.zeros((4, 6, 3), np.float32)
    shader.scale((1, 2, 3), 1, out=whole[:2, :3])
    assert_array_equal(whole.sum(axis=(0, 1)), [6, 12, 18])


def test_facing_may_be_an_array(shader):
    for facing in [True, False], [0.5, -2], ["front", "back"]:
        assert_array_equal(shader.outward((0, 0, 1), facing=facing), [[0, 0, 1], [0, 0, -1]])
    assert_array_equal(shader.outward([[0, 0, 1]] * 2, facing="back"), [[0, 0, -1]] * 2)
    assert_array_equal(shader.outward([[0, 0, 1]]), [[0, 0, 1]])


def test_a_discarded_element_is_nan_or_left_alone(shader):
    p = [[1, 2], [-1, 2]]
    assert_array_equal(shader.kept(p), [[1, 2], [np.nan, np.nan]])
    assert_array_equal(shader.kept(p, out=np.full((2, 2), 7.0)), [[1, 2], [7, 7]])


def test_a_batch_has_the_bits_of_single_calls():
    text = "half f(half3 v) { return sin(dot(v, v)) / 3; }"
    v = np.random.default_rng(1).normal(size=(9000, 3))
    single = cgvm.compile(text, profile="fp30").f
    expected = [single(tuple(row)) for row in v]
    for threads in 1, 3:
        assert cgvm.compile(text, profile="fp30", threads=threads).f(v).tolist() == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda s: s.scale(np.zeros((3, 4)), 1),
            r"`v` is a `float3`, so its shape must be \(..., 3\), not \(3, 4\)",
        ),
        (lambda s: s.scale(np.zeros((4, 3)), np.zeros(5)), r"`v` has \(4,\), `by` has \(5,\)"),
        (lambda s: s.scale([[1, 2, 3], [1]], 1), "`v` is not an array"),
        (lambda s: s.scale(np.zeros(3, complex), 1), "`v` .* cannot take an array of complex128"),
        (lambda s: s.bounce({"at": 0, "bounces": [0.5]}), "`ray.bounces` .* cannot take an array of float64"),
        (lambda s: s.bounce({"at": 0, "bounces": [2**31]}), "`ray.bounces` .* 2147483648 is out of range"),
        (lambda s: s.scale(np.zeros((4, 3)), 1, out=np.zeros((1, 3))), r"a batch of \(1,\) for `return`"),
        (lambda s: s.scale(1, 1, out=np.zeros(3, int)), "an array of int64 cannot hold"),
        (lambda s: s.scale(1, 1, out=[0, 0, 0]), "an array that can be written"),
        (lambda s: s.advance(0, 0, 1, out=np.zeros(2)), "a tuple with an item for each"),
        (lambda s: s.advance(0, 0, 1, out=(np.zeros(2),) * 2), "for `p` and `v` overlap"),
    ],
)
def test_a_wrong_array_names_the_parameter(shader, call, message):
    with pytest.raises(cgvm.InputError, match=message):
        call(shader)
