"""Threads, signals, `fork`, and the command."""

import math
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import cgvm
import numpy as np
import pytest

COMMAND = shutil.which("cgvm", path=sysconfig.get_path("scripts"))
ENDLESS = """
    float spin(float x) { started(); while (x >= 0) x = abs(sin(x)); return x; }
    float4 main(float2 uv : TEXCOORD0) : COLOR { return spin(uv.x); }
"""


@pytest.mark.parametrize(
    "run",
    [
        lambda shader: shader.spin(1),
        lambda shader: shader.spin([1, 2]),
        lambda shader: shader.spin(np.ones(20_000)),
        lambda shader: cgvm.render(shader, (8, 8)),
        lambda shader: cgvm.compare(shader, size=(8, 8)),
    ],
)
def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_shader(run):
    started = threading.Event()
    shader = cgvm.compile(ENDLESS, max_steps=math.inf, host={"void started()": started.set})

    def interrupt():
        started.wait()
        # By now the run has left the host function, so this needs the interpreter lock from the shader.
        threading.Event().wait(0.1)
        signal.raise_signal(signal.SIGINT)

    thread = threading.Thread(target=interrupt, daemon=True)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        run(shader)
    thread.join()
    assert shader.spin(-1) == -1
    assert shader.spin([-2]) == [-2]


def test_threads_take_turns_with_one_shader():
    shader = cgvm.compile("static int count; int next() { return ++count; }")
    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(lambda _: shader.next(), range(1000))) == list(range(1, 1001))


def test_a_host_function_may_run_another_shader():
    inner = cgvm.compile("float twice(float x) { return 2 * x; }", threads=1)
    host = {"float total(float x)": lambda x: inner.twice(np.full(10_000, x)).sum()}
    outer = cgvm.compile("float f(float x) { while (x < 2) x = total(x); return x; }", host=host, threads=1)
    assert outer.f([1, 5]).tolist() == [20_000, 5]


def test_a_batch_calls_its_host_functions_from_one_thread():
    callers = set()
    host = {"void note()": lambda: callers.add(threading.get_ident())}
    cgvm.compile("void f(float x) { note(); }", host=host, threads=4).f(np.zeros(50_000))
    assert len(callers) == 1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_child_of_fork_has_threads_of_its_own():
    shader, ones = cgvm.compile("float twice(float x) { return 2 * x; }"), np.ones(100_000)
    assert shader.twice(ones).sum() == 200_000
    if (child := os.fork()) == 0:
        signal.alarm(60)
        os._exit(int(shader.twice(ones).sum() != 200_000))
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize(
    ("words", "status", "output"),
    [
        (["eval", "float2(1, 2) * 3"], 0, "float2(3, 6)\n"),
        (["eval", "oops"], 1, ""),
        (["eval", "--oops"], 2, ""),
    ],
)
def test_the_command_is_installed(words, status, output):
    run = subprocess.run([COMMAND, *words], capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (status, output)


def test_the_command_does_not_wait_for_numpy():
    subprocess.run(
        [sys.executable, "-c", "import sys, cgvm.__main__; assert 'numpy' not in sys.modules"], check=True
    )


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_ctrl_c_ends_the_command():
    words = [COMMAND, "run", "-", "--max-steps", "unlimited"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdin.write("void main() { int2 cut = int3(1, 2, 3); while (true) {} }")
        process.stdin.close()
        assert process.stderr.readline().startswith("warning")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) in (-signal.SIGINT, 128 + signal.SIGINT)
