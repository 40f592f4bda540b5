"""Static counts of the GPU's register kernel, as NVRTC compiles it for the named capabilities."""

import ctypes
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from command import GPUSWEEP, ROOT

KERNEL = "gs_fused_registers"
UPDATES = 4 * 36  # of one thread in one step of eta_alpha.toml


def write_source(folder: Path) -> Path:
    """The main job's source for the GPU, with the graph that the CPU's source has printed."""
    command = [GPUSWEEP, ROOT / "sweeps/eta_alpha.toml", "--backend", "cpu"]
    short = ["--set", "iterations=1", "--set", "method=aac", "--no-figures", "--quiet"]
    subprocess.run(
        [*map(str, command), *short, "--out", "out", "--keep-source", "."], cwd=folder, check=True
    )
    printed = next(folder.glob("cpu-*/main.c")).read_text()
    source = next(folder.glob("cuda-*/main.cu"))
    graph = printed[printed.index("#define GS_GRAPH_AGENTS") : printed.rindex("#include")]
    source.write_text(graph + source.read_text())
    return source


def step_loop(listing: str) -> list[str]:
    """The instructions of the smallest loop that holds every update."""
    body = listing.split(f"\n.text.{KERNEL}:")[1].split("\n.text.")[0]
    code: list[str] = []
    labels: dict[str, int] = {}
    loops = []
    for line in body.splitlines():
        if label := re.match(r"(\.L_x_\d+):", line):
            labels[label[1]] = len(code)
        elif found := re.search(r"/\*[0-9a-f]{4,}\*/\s+(.*?) *;", line):
            code.append(found[1])
            if (target := re.search(r"BRA.*(\.L_x_\d+)", found[1])) and target[1] in labels:
                loops.append(code[labels[target[1]] :])
    return min(
        (loop for loop in loops if sum("FFMA" in each for each in loop) >= 3 * UPDATES), key=len
    )


def open_nvrtc() -> ctypes.CDLL:
    """The one in the toolkit whose nvcc is on the PATH."""
    toolkit = Path(shutil.which("nvcc") or "/usr/local/cuda/bin/nvcc").resolve().parents[1]
    for builtins in toolkit.glob("lib64/libnvrtc-builtins.so.*.*"):
        ctypes.CDLL(str(builtins))
    return ctypes.CDLL(str(min(toolkit.glob("lib64/libnvrtc.so.*"), default="libnvrtc.so")))


def texts(*words: str) -> "ctypes.Array[ctypes.c_char_p]":
    return (ctypes.c_char_p * len(words))(*(word.encode() for word in words))


def compile_kernel(source: Path, sm: int) -> tuple[bytes, int, int]:
    """Its machine code, its registers and the bytes that it spills; as kernels/compile/nvrtc.c."""
    nvrtc, program = open_nvrtc(), ctypes.c_void_p()
    target = texts("#define NV_IF_ELSE_TARGET(query, host, device) device\n")
    nvrtc.nvrtcCreateProgram(
        ctypes.byref(program), source.read_bytes(), b"main.cu", 1, target, texts("nv/target")
    )
    flags = [f"-arch=sm_{sm}", "-std=c++17", "-fmad=false", "-default-device", "-w"]
    flags += [f"-I{source.parent}", "--ptxas-options=-v"]
    failed = nvrtc.nvrtcCompileProgram(program, len(flags), texts(*flags))

    def output(kind: str) -> bytes:
        size = ctypes.c_size_t()
        getattr(nvrtc, f"nvrtcGet{kind}Size")(program, ctypes.byref(size))
        buffer = ctypes.create_string_buffer(size.value)
        getattr(nvrtc, f"nvrtcGet{kind}")(program, buffer)
        return buffer.raw

    log = output("ProgramLog").decode()
    found = re.search(r"(\d+) bytes spill stores.*\n.*?Used (\d+) reg", log)
    if failed or not found:
        raise RuntimeError(log)
    return output("CUBIN"), int(found[2]), int(found[1])


def report(source: Path, sm: int) -> None:
    code, registers, spilt = compile_kernel(source, sm)
    cubin = source.with_name(f"{sm}.cubin")
    cubin.write_bytes(code)
    nvdisasm = next(Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin/nvdisasm"))
    loop = step_loop(subprocess.check_output([nvdisasm, "-c", cubin], text=True))
    print(f"| sm_{sm} | {registers} | {spilt} | {len(loop) / UPDATES:.1f} |", flush=True)


if __name__ == "__main__":
    print("| target | registers | bytes spilt | instructions an update |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        main = write_source(Path(scratch))
        for capability in map(int, sys.argv[1:] or (75, 80, 90, 120)):
            report(main, capability)
