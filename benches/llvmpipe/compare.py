"""Prints cgvm's frame times beside llvmpipe's."""

import argparse
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cg_runtime as cg
import numpy as np
from chain import Chain
from PIL import Image
from scene import Scene, has_mesh, torus, write_obj

HERE = Path(__file__).resolve().parent
IMAGE = HERE.parent / "workloads" / "scene-256x224.png"
SCENES = HERE.parent / "workloads" / "scenes"
SIZE, FRAMES, RUNS = (1024, 896), 21, 3
LEVELS, SHARE = 3, 0.98


def time_cgvm(*command: object) -> tuple[float, float]:
    """The milliseconds of a whole process that draws one frame, and those of each further frame."""

    def process(frames: int) -> float:
        start = time.perf_counter()
        subprocess.run([str(word) for word in (*command, "--frames", frames)], check=True)
        return (time.perf_counter() - start) * 1e3

    first, many = (min(process(frames) for _ in range(RUNS)) for frames in (1, FRAMES))
    return first, (many - first) / (FRAMES - 1)


def time_llvmpipe(source: Path, output: Path) -> tuple[float, float]:
    """The milliseconds of compiling and one frame, and those of each further frame, in one run."""
    cg.open_gl()
    marks = [time.perf_counter()]
    drawing = Chain(source, IMAGE, SIZE) if source.suffix == ".cgp" else Scene(source, IMAGE, SIZE)
    for frame in range(FRAMES):
        drawing.draw(frame)
        marks.append(time.perf_counter())
    drawing.result().save(output)
    spans = np.diff(marks) * 1e3
    return float(spans[0]), float(np.mean(spans[1:]))


def agreement(first: Path, second: Path) -> float:
    one, two = (np.asarray(Image.open(path).convert("RGB"), int) for path in (first, second))
    return float((np.abs(one - two).max(axis=2) <= LEVELS).mean())


def command_for(source: Path, folder: Path) -> list[object]:
    """The words with which cgvm draws a preset or a scene."""
    if source.suffix == ".cgp":
        return ["filter", source, IMAGE]
    command: list[object] = ["render", source, "--profile", "glslf"]
    if has_mesh(source):
        write_obj(torus(), mesh := folder / "torus.obj")
        command += ["--vertex", "vertex", "--mesh", mesh, "--texture", f"paint={IMAGE}"]
    return command


def compare(cgvm: Path, title: str, sources: list[Path], folder: Path) -> None:
    ours, theirs = folder / "cgvm.png", folder / "llvmpipe.png"
    ratios = []
    print(f"{title:28}{'llvmpipe ms':>12}{'cgvm ms':>9}{'ratio':>7}{'first frame':>13}")
    for source in sources:
        size = f"{SIZE[0]}x{SIZE[1]}"
        first, frame = time_cgvm(cgvm, *command_for(source, folder), "--size", size, "-o", ours)
        # A process for each run, so that nothing compiled in one serves the next.
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            runs = [pool.apply(time_llvmpipe, (source, theirs)) for _ in range(RUNS)]
        their_first, their_frame = (min(column) for column in zip(*runs, strict=True))
        if (share := agreement(ours, theirs)) < SHARE:
            sys.exit(f"{source}: only {share:.1%} of the pixels agree, so its time does not count")
        ratios.append((their_frame / frame, their_first / first))
        print(f"{source.stem:28}{their_frame:12.1f}{frame:9.1f}{ratios[-1][0]:7.2f}{ratios[-1][1]:13.1f}")
    frames, firsts = (statistics.geometric_mean(column) for column in zip(*ratios, strict=True))
    print(f"{'geometric mean':49}{frames:7.2f}{firsts:13.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cgvm", type=Path)
    parser.add_argument("shaders", type=Path, help="a checkout of libretro/common-shaders")
    parser.add_argument("presets", nargs="*", default=(HERE / "presets.txt").read_text().split())
    arguments = parser.parse_args()
    presets = [arguments.shaders / name for name in arguments.presets]
    with tempfile.TemporaryDirectory() as folder:
        compare(arguments.cgvm, "preset", presets, Path(folder))
        compare(arguments.cgvm, "scene", sorted(SCENES.glob("*.cg")), Path(folder))


if __name__ == "__main__":
    main()
