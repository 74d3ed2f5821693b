"""Times Cg functions over a million elements on one thread, beside NumPy, numexpr and numba.

    pip install . numexpr numba && python benches/python/arrays.py

Every way gets the same float32 numbers and must give the same results. cgvm has arrays of vectors.
NumPy is timed on those, and also on one array for each component, as numexpr is. The ways take turns,
so that a busy machine slows them alike, and each keeps its best round.
"""

import time
import timeit
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import cgvm
import numba
import numexpr.necompiler
import numexpr.utils
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Step = Callable[[Array, Array], object]

ELEMENTS = 1_000_000
ROUNDS = 15
STEP = np.float32(0.02)
SCRIPT = (Path(__file__).parents[1] / "peers/src/script.cg").read_text()
MORE = """
// `advance` in the pull of a mass at the origin, with drag that grows with the speed.
void orbit(inout float3 p, inout float3 v, float dt)
{
    float softened = dot(p, p) + 0.1;
    v -= p * (dt * rsqrt(softened) / softened) + v * (dt * length(v));
    advance(p, v, dt);
}

int escape(float2 c)
{
    float2 z = 0;
    int n = 0;
    for (; n < 100 && dot(z, z) < 4; n++)
        z = float2(z.x * z.x - z.y * z.y, 2 * z.x * z.y) + c;
    return n;
}
"""


def light_by_vectors(n: Array, to_light: Array, to_eye: Array) -> Array:
    def dot(a: Array, b: Array) -> Any:
        return np.einsum("ij,ij->i", a, b)

    h = to_light + to_eye
    return shade(dot(n, n), dot(h, h), dot(n, to_light), dot(n, h))


def light_by_columns(n: Array, to_light: Array, to_eye: Array) -> Array:
    def dot(a: Array, b: Array) -> Any:
        return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]

    h = to_light + to_eye
    return shade(dot(n, n), dot(h, h), dot(n, to_light), dot(n, h))


def shade(nn: Array, hh: Array, nl: Array, nh: Array) -> Array:
    """The end of `light`, from the dot products of the vectors before they are normalised."""
    diffuse, specular = np.maximum(nl / np.sqrt(nn), 0), np.maximum(nh / np.sqrt(nn * hh), 0) ** 32
    return np.asarray(0.1 + 0.7 * diffuse + 0.2 * specular)


def evaluate(expression: str, **arrays: Any) -> Array:
    return np.asarray(numexpr.necompiler.evaluate(expression, local_dict=arrays))


def light_in_numexpr(n: Array, to_light: Array, to_eye: Array) -> Array:
    names = dict(zip("a b c d e f g h i".split(), [*n, *to_light, *to_eye], strict=True))
    names["nl"] = evaluate("(a*d + b*e + c*f) / sqrt(a*a + b*b + c*c)", **names)
    lengths = "sqrt((a*a + b*b + c*c) * ((d+g)**2 + (e+h)**2 + (f+i)**2))"
    names["nh"] = evaluate(f"(a*(d+g) + b*(e+h) + c*(f+i)) / {lengths}", **names)
    factors = dict(zip("pqr", np.array([0.1, 0.7, 0.2], np.float32), strict=True))
    return evaluate("p + q * where(nl > 0, nl, 0) + r * where(nh > 0, nh, 0)**32", **names, **factors)


def advance_in_numpy(p: Array, v: Array) -> None:
    """Takes components first, whichever way they lie in memory."""
    v[1] -= np.float32(9.8) * STEP
    v *= 1 - np.float32(0.1) * STEP
    p += v * STEP
    v[1] = np.where(p[1] < 0, -0.5 * v[1], v[1])
    np.abs(p[1], out=p[1])


def advance_in_numexpr(p: Array, v: Array) -> None:
    numbers = {
        "dt": STEP,
        "g": np.float32(9.8) * STEP,
        "k": 1 - np.float32(0.1) * STEP,
        "e": np.float32(-0.5),
    }
    flat = [("v", "v * k"), ("p", "p + v * dt")]
    upright = [("v", "(v - g) * k"), ("p", "p + v * dt"), ("v", "where(p < 0, v * e, v)"), ("p", "abs(p)")]
    for axis, steps in enumerate([flat, upright, flat]):
        columns = {"p": p[axis], "v": v[axis]}
        for name, expression in steps:
            numexpr.necompiler.evaluate(expression, local_dict=columns | numbers, out=columns[name])


def orbit_in_numpy(p: Array, v: Array) -> None:
    softened, speed = np.einsum("ij,ij->j", p, p) + 0.1, np.sqrt(np.einsum("ij,ij->j", v, v))
    v -= p * (STEP / (np.sqrt(softened) * softened)) + v * (STEP * speed)
    advance_in_numpy(p, v)


def orbit_in_numexpr(p: Array, v: Array) -> None:
    names = dict(zip("x y z a b c dt s".split(), [*p, *v, STEP, np.float32(0.1)], strict=True))
    softened, drag = evaluate("x*x + y*y + z*z + s", **names), evaluate("dt * sqrt(a*a + b*b + c*c)", **names)
    factors = {"pull": evaluate("dt / (sqrt(r) * r)", r=softened, dt=STEP), "drag": drag}
    for axis in range(3):
        columns = {"p": p[axis], "v": v[axis]}
        numexpr.necompiler.evaluate("v - (p * pull + v * drag)", local_dict=columns | factors, out=v[axis])
    advance_in_numexpr(p, v)


def stepping(step: Step, p: Array, v: Array) -> Callable[[], tuple[Array, Array]]:
    """A way that moves its own copy of the particles in place."""
    p, v = p.copy(order="K"), v.copy(order="K")

    def way() -> tuple[Array, Array]:
        step(p, v)
        return p, v

    return way


def escape_in_python(points: Array) -> Array:
    counts = np.empty(len(points), np.int32)
    for index in range(len(points)):
        x, y, n = np.float32(0), np.float32(0), 0
        while n < 100 and x * x + y * y < 4:
            x, y = x * x - y * y + points[index, 0], (x + x) * y + points[index, 1]
            n += 1
        counts[index] = n
    return counts


def race(title: str, ways: Mapping[str, Callable[[], Any]]) -> None:
    """Print each way's nanoseconds for an element, and its ratio to the first."""
    best = dict.fromkeys(ways, float("inf"))
    answers = [way() for way in ways.values()]
    for answer in answers[1:]:
        np.testing.assert_allclose(answer, answers[0], atol=1e-4)
    for _ in range(ROUNDS):
        for name, way in ways.items():
            start = time.perf_counter()
            way()
            best[name] = min(best[name], (time.perf_counter() - start) * 1e9 / ELEMENTS)
    print(title)
    for name, nanoseconds in best.items():
        print(f"  {name:20}{nanoseconds:7.1f} ns {nanoseconds / best['cgvm']:6.2f}x")


def main() -> None:
    numexpr.utils.set_num_threads(1)
    shader = cgvm.compile(SCRIPT + MORE, threads=1)
    a, b, c = np.random.default_rng(0).uniform(-1, 1, (3, ELEMENTS, 3)).astype(np.float32)
    ca, cb, cc = (np.ascontiguousarray(vectors.T) for vectors in (a, b, c))

    lighting = {
        "cgvm": lambda: shader.light(a, b, c),
        "NumPy, vectors": lambda: light_by_vectors(a, b, c),
        "NumPy, columns": lambda: light_by_columns(ca, cb, cc),
        "numexpr": lambda: light_in_numexpr(ca, cb, cc),
    }
    race("Lighting", lighting)

    def particles(title: str, in_cg: Callable[..., object], in_numpy: Step, in_numexpr: Step) -> None:
        ways = {
            "cgvm": stepping(lambda p, v: in_cg(p, v, STEP, out=(p, v)), a, b),
            "NumPy, vectors": stepping(lambda p, v: in_numpy(p.T, v.T), a, b),
            "NumPy, columns": stepping(lambda p, v: in_numpy(p.T, v.T), ca.T, cb.T),
            "numexpr": stepping(lambda p, v: in_numexpr(p.T, v.T), ca.T, cb.T),
        }
        race(title, ways)

    particles("Falling particles, in place", shader.advance, advance_in_numpy, advance_in_numexpr)
    particles("Orbiting particles, in place", shader.orbit, orbit_in_numpy, orbit_in_numexpr)
    grid = np.meshgrid(np.linspace(-2, 1, 1000), np.linspace(-1.5, 1.5, ELEMENTS // 1000))
    points, jitted = np.stack(grid, axis=-1, dtype=np.float32).reshape(-1, 2), numba.njit(escape_in_python)
    race("Mandelbrot", {"cgvm": lambda: shader.escape(points), "numba": lambda: jitted(points)})

    calls = {
        "One call of light": "shader.light((0, 1, 0), (0.6, 0.8, 0), (0, 0.8, 0.6))",
        "One call of advance": "shader.advance((1.0, 2.0, 3.0), (4.0, 5.0, 6.0), 0.02)",
        "A batch of one": "shader.light(one, one, one)",
    }
    for title, call in calls.items():
        seconds = min(timeit.repeat(call, globals={"shader": shader, "one": a[:1]}, number=1000, repeat=50))
        print(f"{title:22}{seconds * 1e3:7.2f} us")


if __name__ == "__main__":
    main()
