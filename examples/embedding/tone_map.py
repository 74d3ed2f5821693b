"""Tone-maps some colours with a Cg function, through ctypes.

Usage: python3 tone_map.py path/to/libcgvm.so
"""

import ctypes
import sys
from array import array
from contextlib import ExitStack
from ctypes import byref, c_char_p, c_float, c_int32, c_size_t, c_void_p

SOURCE = b"""
uniform float exposure = 1;
float3 tone_map(float3 colour) { colour *= exposure; return colour / (1 + colour); }
"""
CGVM_FLOAT = 1


class Data(ctypes.Structure):
    """The header's `cgvm_data`."""

    _fields_ = (("type", c_int32), ("numbers", c_void_p), ("count", c_size_t), ("stride", c_size_t))


class Cgvm:
    """The library, with its status codes turned into exceptions."""

    def __init__(self, path: str, cleanup: ExitStack) -> None:
        self.library = ctypes.CDLL(path)
        self.library.cgvm_last_error.restype = c_char_p
        self.cleanup = cleanup

    def call(self, name: str, *arguments: object) -> None:
        if self.library[f"cgvm_{name}"](*arguments) != 0:
            raise RuntimeError(self.library.cgvm_last_error().decode())

    def create(self, kind: str, maker: str, *arguments: object) -> c_void_p:
        handle = c_void_p()
        self.call(maker, *arguments, byref(handle))
        self.cleanup.callback(self.call, f"{kind}_free", handle)
        return handle


def main(library: str) -> None:
    with ExitStack() as cleanup:
        cgvm = Cgvm(library, cleanup)
        engine = cgvm.create("engine", "engine_new")
        program = cgvm.create("program", "compile", engine, b"tone_map.cg", SOURCE)
        tone_map = cgvm.create("function", "function_find", program, b"tone_map")
        instance = cgvm.create("instance", "instance_new", program)
        one = c_size_t(1)
        cgvm.call("set", instance, b"exposure", CGVM_FLOAT, byref(c_float(2)), one)

        colours = array("f", [0, 0.5, 1.5, 3.5, 7.5, 15.5])
        pixels = byref(Data(CGVM_FLOAT, colours.buffer_info()[0], 3, 3 * colours.itemsize))
        count = c_size_t(len(colours) // 3)
        cgvm.call("batch", instance, tone_map, count, pixels, one, pixels, one, None)
        print(colours.tolist())

        try:
            cgvm.call("set", instance, b"exposur", CGVM_FLOAT, byref(c_float(1)), one)
        except RuntimeError as error:
            print(error)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
