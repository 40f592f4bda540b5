"""Static counts of the GPU's register kernel, as NVRTC compiles it for the named capabilities."""

import re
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


def find_nvrtc() -> Path:
    """The one in the toolkit that the build uses."""
    header = (GPUSWEEP.parent / "generated/cuda_build.h").read_text()
    (folder,) = re.findall(r'GS_TOOLKIT_LIBRARIES "(.*)"', header)
    return min(Path(folder).glob("libnvrtc.so.*"))


def compile_kernel(source: Path, sm: int) -> tuple[int, int]:
    """Makes the file `image` beside the source. Returns its registers, and the bytes spilt."""
    command = [GPUSWEEP.with_name("gpusweep_nvrtc"), find_nvrtc(), source.parent, sm]
    log = subprocess.check_output(
        [*map(str, command), "--ptxas-options=-v"], stderr=subprocess.STDOUT, text=True
    )
    ((spilt, registers),) = re.findall(r"(\d+) bytes spill stores.*\n.*?Used (\d+) reg", log)
    return int(registers), int(spilt)


def report(source: Path, sm: int) -> None:
    registers, spilt = compile_kernel(source, sm)
    cubin = source.with_name("image")
    nvdisasm = next(Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin/nvdisasm"))
    loop = step_loop(subprocess.check_output([nvdisasm, "-c", cubin], text=True))
    print(f"| sm_{sm} | {registers} | {spilt} | {len(loop) / UPDATES:.1f} |", flush=True)


if __name__ == "__main__":
    print("| target | registers | bytes spilt | instructions an update |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        main = write_source(Path(scratch))
        for capability in map(int, sys.argv[1:] or (75, 80, 90, 120)):
            report(main, capability)
