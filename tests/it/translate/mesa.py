"""Draws one pixel with each of some GLSL programs on Mesa, through EGL and without a display.

Reads a JSON list of jobs from standard input, and prints one result for each: the four floats of
the pixel, null if it was discarded, or the compiler's log. The argument is `gl` or `es`.
"""

import ctypes as c
import json
import sys

EGL = c.CDLL("libEGL.so.1")
EGL.eglGetProcAddress.restype = c.c_void_p
UNTOUCHED = -12345.0
RGBA, RGBA32F, FLOAT, TEXTURE_2D, FRAMEBUFFER, UNIFORM_BUFFER = 0x1908, 0x8814, 0x1406, 0xDE1, 0x8D40, 0x8A11
DEPTH, DEPTH32F, NEAREST, CLAMP_TO_EDGE = 0x1902, 0x8CAC, 0x2600, 0x812F


def call(name, *arguments, returns=c.c_int):
    address = EGL.eglGetProcAddress(name.encode())
    return c.CFUNCTYPE(returns)(address)(*arguments)


def array(kind, values):
    return (kind * len(values))(*values)


def generate(name):
    handle = c.c_uint()
    call(name, 1, c.byref(handle))
    return handle


def start(is_es):
    surfaceless, client_version, none = 0x31DD, 0x3098, 0x3038
    display = c.c_void_p(call("eglGetPlatformDisplayEXT", surfaceless, None, None, returns=c.c_void_p))
    assert call("eglInitialize", display, None, None), "Mesa's EGL has no surfaceless display"
    call("eglBindAPI", 0x30A0 if is_es else 0x30A2)
    attributes = array(c.c_int, [client_version, 3, none] if is_es else [none])
    context = c.c_void_p(call("eglCreateContext", display, None, None, attributes, returns=c.c_void_p))
    assert call("eglMakeCurrent", display, None, None, context)
    target = generate("glGenTextures")
    call("glBindTexture", TEXTURE_2D, target)
    call("glTexImage2D", TEXTURE_2D, 0, RGBA32F, 1, 1, 0, RGBA, FLOAT, None)
    call("glBindFramebuffer", FRAMEBUFFER, generate("glGenFramebuffers"))
    call("glFramebufferTexture2D", FRAMEBUFFER, 0x8CE0, TEXTURE_2D, target, 0)
    call("glViewport", 0, 0, 1, 1)
    call("glBindBuffer", 0x8892, generate("glGenBuffers"))
    call("glBufferData", 0x8892, c.c_ssize_t(24), array(c.c_float, [-1, -1, 3, -1, -1, 3]), 0x88E4)
    call("glVertexAttribPointer", 0, 2, FLOAT, 0, 0, None)
    call("glEnableVertexAttribArray", 0)


def link(job):
    """The program, or the log that says why there is none."""
    program, log, status = call("glCreateProgram"), c.create_string_buffer(2000), c.c_int()
    for kind, text in ((0x8B31, job["vertex"]), (0x8B30, job["fragment"])):
        shader = call("glCreateShader", kind)
        call("glShaderSource", shader, 1, array(c.c_char_p, [text.encode()]), None)
        call("glCompileShader", shader)
        call("glGetShaderiv", shader, 0x8B81, c.byref(status))
        if not status:
            call("glGetShaderInfoLog", shader, len(log), None, log)
            return log.value.decode()
        call("glAttachShader", program, shader)
        call("glDeleteShader", shader)
    call("glBindAttribLocation", program, 0, b"a_position")
    call("glLinkProgram", program)
    call("glGetProgramiv", program, 0x8B82, c.byref(status))
    call("glGetProgramInfoLog", program, len(log), None, log)
    return program if status else log.value.decode()


def set_uniform(program, block, uniform):
    kind, _, length = uniform["type"].rstrip("]").partition("[")
    values = [float(value) for value in uniform["values"]]
    letter = {"b": "i", "i": "i", "u": "ui"}.get(kind[0], "f")
    element = {"i": c.c_int, "ui": c.c_uint, "f": c.c_float}[letter]
    values = values if letter == "f" else [int(value) for value in values]
    width = int(kind[-1]) if kind[-1].isdigit() else 1
    if uniform["offset"] is not None:
        for row in range(len(values) // width):
            data = bytes(array(element, values[row * width :][:width]))
            block[uniform["offset"] + 16 * row : uniform["offset"] + 16 * row + len(data)] = data
        return
    location = call("glGetUniformLocation", program, uniform["name"].encode())
    if kind.startswith("mat"):
        call(f"glUniformMatrix{kind[3:]}fv", location, int(length or 1), 0, array(element, values))
    else:
        call(f"glUniform{width}{letter}v", location, int(length or 1), array(element, values))


def bind_texture(program, unit, texture):
    kind, (width, height), texels = texture["type"], texture["size"], texture["texels"]
    target = 0xDE0 if "1D" in kind else 0x84F5 if "Rect" in kind else TEXTURE_2D
    call("glActiveTexture", 0x84C0 + unit)
    call("glBindTexture", target, generate("glGenTextures"))
    settings = {0x2800: NEAREST, 0x2801: NEAREST, 0x2802: CLAMP_TO_EDGE, 0x2803: CLAMP_TO_EDGE}
    stored, given = RGBA32F, RGBA
    if "Shadow" in kind:
        stored, given, texels, settings[0x884C] = DEPTH32F, DEPTH, texels[::4], 0x884E
    size = [width] if "1D" in kind else [width, height]
    call(f"glTexImage{len(size)}D", target, 0, stored, *size, 0, given, FLOAT, array(c.c_float, texels))
    for name, value in settings.items():
        call("glTexParameteri", target, name, value)
    call("glUniform1i", call("glGetUniformLocation", program, texture["name"].encode()), unit)


def draw(job):
    program = link(job)
    if isinstance(program, str):
        return program
    call("glUseProgram", program)
    block = bytearray(1 << 14)
    for uniform in job["uniforms"]:
        set_uniform(program, block, uniform)
    call("glBindBufferBase", UNIFORM_BUFFER, 0, generate("glGenBuffers"))
    call("glBufferData", UNIFORM_BUFFER, c.c_ssize_t(len(block)), bytes(block), 0x88E4)
    for unit, texture in enumerate(job["textures"]):
        bind_texture(program, unit, texture)
    call("glFrontFace", 0x900 if job["is_back"] else 0x901)
    pixel = array(c.c_float, [UNTOUCHED] * 4)
    call("glClearBufferfv", 0x1800, 0, pixel)
    call("glDrawArrays", 4, 0, 3)
    call("glReadPixels", 0, 0, 1, 1, RGBA, FLOAT, pixel)
    call("glDeleteProgram", program)
    if error := call("glGetError"):
        return f"OpenGL error {error:#x}"
    # JSON has no NaN and no infinity.
    return None if pixel[0] == UNTOUCHED else [repr(value) for value in pixel]


start(sys.argv[1] == "es")
json.dump([draw(job) for job in json.load(sys.stdin)], sys.stdout)
