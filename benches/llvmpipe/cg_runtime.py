"""The public C API of NVIDIA's Cg 3.1 runtime, as shipped in the panda3d wheel."""

import ctypes as C
import functools
import importlib.util
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

_PTR, _INT, _STR = C.c_void_p, C.c_int, C.c_char_p
_SOURCE, _GLOBAL, _PROGRAM, _VARYING, _IN = 4112, 4108, 4109, 4101, 4097
_SAMPLER_CLASS = 6
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "cgCreateContext": (_PTR,),
    "cgGetError": (_INT,),
    "cgGetProfile": (_INT, _STR),
    "cgGetLastListing": (_STR, _PTR),
    "cgCreateProgram": (_PTR, _PTR, _INT, _STR, _INT, _STR, _PTR),
    "cgCreateProgramFromFile": (_PTR, _PTR, _INT, _STR, _INT, _STR, _PTR),
    "cgCombinePrograms2": (_PTR, _PTR, _PTR),
    "cgGetProgramDomainProgram": (_PTR, _PTR, _INT),
    "cgGetFirstLeafParameter": (_PTR, _PTR, _INT),
    "cgGetNextLeafParameter": (_PTR, _PTR),
    "cgGetNamedParameter": (_PTR, _PTR, _STR),
    "cgGetParameterName": (_STR, _PTR),
    "cgGetParameterSemantic": (_STR, _PTR),
    "cgGetParameterVariability": (_INT, _PTR),
    "cgGetParameterDirection": (_INT, _PTR),
    "cgGetParameterClass": (_INT, _PTR),
    "cgIsParameterReferenced": (_INT, _PTR),
    "cgSetParameterValuefr": (None, _PTR, _INT, _PTR),
    "cgGLLoadProgram": (None, _PTR),
    "cgGLBindProgram": (None, _PTR),
    "cgGLEnableProfile": (None, _INT),
    "cgGLSetOptimalOptions": (None, _INT),
    "cgGLSetTextureParameter": (None, _PTR, C.c_uint),
    "cgGLEnableTextureParameter": (None, _PTR),
    "cgGLSetParameterPointer": (None, _PTR, _INT, C.c_uint, _INT, _PTR),
    "cgGLEnableClientState": (None, _PTR),
    "cgGLDisableClientState": (None, _PTR),
}
PROFILES = ("arbvp1", "arbfp1")


class _Api:
    def __getattr__(self, name: str) -> Callable[..., Any]:
        package = importlib.util.find_spec("panda3d")
        assert package and package.origin, "the panda3d wheel is not installed"
        library = "libCgGL.so" if name.startswith("cgGL") else "libCg.so"
        function = C.CDLL(os.path.join(os.path.dirname(package.origin), library), C.RTLD_GLOBAL)[name]
        function.restype, *function.argtypes = _SIGNATURES[name]
        setattr(self, name, function)
        return function


api = _Api()


class Rejected(Exception):
    """The compiler, or Mesa after it, refused the program."""


@functools.cache
def context() -> int:
    return int(api.cgCreateContext())


@functools.cache
def open_gl() -> object:
    import glcontext

    handle = glcontext.default_backend()(mode="standalone", glversion=0)
    C.CDLL("libGL.so.1", C.RTLD_GLOBAL)
    for profile in PROFILES:
        api.cgGLSetOptimalOptions(profile_id(profile))
    return handle


def profile_id(name: str) -> int:
    return int(api.cgGetProfile(name.encode()))


def listing() -> str:
    return bytes(api.cgGetLastListing(context()) or b"").decode("latin1")


def compile_program(
    text: str, profile: str, entry: str, args: Sequence[str] = (), is_path: bool = False
) -> int:
    argv = (_STR * (len(args) + 1))(*[a.encode() for a in args], None)
    create = api.cgCreateProgramFromFile if is_path else api.cgCreateProgram
    api.cgGetError()
    program = create(context(), _SOURCE, text.encode(), profile_id(profile), entry.encode(), argv)
    if api.cgGetError() or not program:
        raise Rejected(listing())
    return int(program)


def set_uniform(program: int, name: str, values: Sequence[float]) -> None:
    if parameter := api.cgGetNamedParameter(program, name.encode()):
        padded = [*values, *[0.0] * 16]
        api.cgSetParameterValuefr(parameter, len(padded), (C.c_float * len(padded))(*padded))


def is_sampler(parameter: int) -> bool:
    return int(api.cgGetParameterClass(parameter)) == _SAMPLER_CLASS


def leaves(program: int) -> Iterator[tuple[int, str, str, bool]]:
    """Yields (handle, name, semantic, is a varying input) for each leaf parameter."""
    for space in (_PROGRAM, _GLOBAL):
        p = api.cgGetFirstLeafParameter(program, space)
        while p:
            varying = api.cgGetParameterVariability(p) == _VARYING
            semantic = (api.cgGetParameterSemantic(p) or b"").decode().upper()
            is_input = varying and api.cgGetParameterDirection(p) == _IN
            yield p, api.cgGetParameterName(p).decode(), semantic, is_input
            p = api.cgGetNextLeafParameter(p)


def link_glsl(vertex: int, fragment: int) -> list[int]:
    """Binds two GLSL programs as one, and gives the handles through which each is then set."""
    both = api.cgCombinePrograms2(vertex, fragment)
    api.cgGLLoadProgram(both)
    if api.cgGetError():
        raise Rejected("Mesa refused the compiler's output\n" + listing())
    for profile in ("glslv", "glslf"):
        api.cgGLEnableProfile(profile_id(profile))
    api.cgGLBindProgram(both)
    return [api.cgGetProgramDomainProgram(both, domain) for domain in (0, 1)]


class Pipeline:
    """A vertex and a fragment program, loaded into the current OpenGL context."""

    def __init__(self, vertex: int, fragment: int) -> None:
        self.vertex, self.fragment = vertex, fragment
        api.cgGetError()
        for program in (vertex, fragment):
            api.cgGLLoadProgram(program)
            if api.cgGetError():
                raise Rejected("Mesa refused the compiler's output\n" + listing())

    def bind(self) -> None:
        for profile, program in zip(PROFILES, (self.vertex, self.fragment), strict=True):
            api.cgGLEnableProfile(profile_id(profile))
            api.cgGLBindProgram(program)
