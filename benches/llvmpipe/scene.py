"""Draws a scene with NVIDIA's runtime through GLSL, whose profiles have loops."""

import ctypes
from pathlib import Path

import cg_runtime as cg
import numpy as np
from chain import Floats, Size, Texture
from numpy.typing import NDArray
from OpenGL import GL
from PIL import Image

PASS_THROUGH = """
void main(float4 p : POSITION, float2 t : TEXCOORD0, out float4 op : POSITION, out float2 ot : TEXCOORD0)
{ op = p; ot = t; }
"""
FRAMES_A_SECOND = 25
# The vertices' attributes by semantic, and the triangles.
Mesh = tuple[dict[str, Floats], NDArray[np.uint32]]


def has_mesh(scene: Path) -> bool:
    """Whether the scene's `vertex` places a torus, with the texture `paint`. Any other fills a quad."""
    return "sampler2D paint" in scene.read_text()


def address(array: Floats | NDArray[np.uint32]) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def quad() -> Mesh:
    uv = np.array([[0, 0], [1, 0], [0, 1], [1, 1]], np.float32)
    return {"POSITION": uv * 2 - 1, "TEXCOORD0": uv}, np.array([[0, 1, 2], [2, 1, 3]], np.uint32)


def torus(around: int = 320, across: int = 160) -> Mesh:
    u, v = (it.ravel() for it in np.meshgrid(np.linspace(0, 1, around + 1), np.linspace(0, 1, across + 1)))
    a, b = 2 * np.pi * u, 2 * np.pi * v
    normal = np.stack([np.cos(a) * np.cos(b), np.sin(b), np.sin(a) * np.cos(b)], 1)
    position = 0.65 * np.stack([np.cos(a), 0 * a, np.sin(a)], 1) + 0.35 * normal
    i = (np.arange(across)[:, None] * (around + 1) + np.arange(around)).ravel()
    faces = np.stack([i, i + around + 1, i + 1, i + 1, i + around + 1, i + around + 2], 1).reshape(-1, 3)
    arrays = {"POSITION": position, "NORMAL": normal, "TEXCOORD0": np.stack([u, v], 1)}
    attributes = {name: np.ascontiguousarray(it, np.float32) for name, it in arrays.items()}
    return attributes, faces.astype(np.uint32)


def write_obj(mesh: Mesh, path: Path) -> None:
    arrays, faces = mesh
    with path.open("w") as file:
        for word, semantic in (("v", "POSITION"), ("vt", "TEXCOORD0"), ("vn", "NORMAL")):
            file.writelines(f"{word} {' '.join(map(str, row))}\n" for row in arrays[semantic])
        file.writelines(f"f {' '.join(f'{i}/{i}/{i}' for i in face)}\n" for face in faces + 1)


class Scene:
    def __init__(self, path: Path, image: Path, size: Size) -> None:
        self.size, (self.arrays, self.faces) = size, torus() if has_mesh(path) else quad()
        if has_mesh(path):
            vertex = cg.compile_program(str(path), "glslv", "vertex", is_path=True)
        else:
            vertex = cg.compile_program(PASS_THROUGH, "glslv", "main")
        self.programs = cg.link_glsl(vertex, cg.compile_program(str(path), "glslf", "main", is_path=True))
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, GL.glGenFramebuffers(1))
        self.attach(GL.GL_COLOR_ATTACHMENT0, GL.GL_RGBA8)
        GL.glViewport(0, 0, *size)
        # NVIDIA's GLSL reads the fixed-function attributes.
        GL.glClientActiveTexture(GL.GL_TEXTURE0)
        GL.glVertexPointer(self.arrays["POSITION"].shape[1], GL.GL_FLOAT, 0, address(self.arrays["POSITION"]))
        GL.glTexCoordPointer(2, GL.GL_FLOAT, 0, address(self.arrays["TEXCOORD0"]))
        GL.glEnableClientState(GL.GL_VERTEX_ARRAY)
        GL.glEnableClientState(GL.GL_TEXTURE_COORD_ARRAY)
        if has_mesh(path):
            self.attach(GL.GL_DEPTH_ATTACHMENT, GL.GL_DEPTH_COMPONENT24)
            GL.glNormalPointer(GL.GL_FLOAT, 0, address(self.arrays["NORMAL"]))
            GL.glEnableClientState(GL.GL_NORMAL_ARRAY)
            GL.glEnable(GL.GL_DEPTH_TEST)
            self.paint(image)

    def attach(self, attachment: int, layout: int) -> None:
        GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, buffer := GL.glGenRenderbuffers(1))
        GL.glRenderbufferStorage(GL.GL_RENDERBUFFER, layout, *self.size)
        GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, attachment, GL.GL_RENDERBUFFER, buffer)

    def paint(self, image: Path) -> None:
        upright = Image.open(image).convert("RGBA").transpose(Image.Transpose.FLIP_TOP_BOTTOM)
        texture = Texture.new(upright.size, pixels=upright.tobytes())
        texture.configure(True, "repeat", False)
        for handle, *_ in list(cg.leaves(self.programs[1])):
            if cg.is_sampler(handle):
                cg.api.cgGLSetTextureParameter(handle, texture.name)
                cg.api.cgGLEnableTextureParameter(handle)

    def draw(self, frame: int) -> None:
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        for program in self.programs:
            cg.set_uniform(program, "time", [frame / FRAMES_A_SECOND])
        GL.glDrawElements(GL.GL_TRIANGLES, self.faces.size, GL.GL_UNSIGNED_INT, address(self.faces))
        GL.glFinish()

    def result(self) -> Image.Image:
        data = GL.glReadPixels(0, 0, *self.size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)
        picture = Image.frombytes("RGBA", self.size, data).convert("RGB")
        return picture.transpose(Image.Transpose.FLIP_TOP_BOTTOM)
