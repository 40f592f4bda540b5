#!/usr/bin/env python3
"""Prints the static figures of docs/cuda.md. It needs nvcc, and nvdisasm on the PATH."""

import re
import subprocess
import tempfile
from pathlib import Path

KERNELS = Path(__file__).resolve().parent.parent / "kernels"
# Threads and bytes of shared memory that one multiprocessor holds.
SMS = {75: (1024, 64 << 10), 80: (2048, 164 << 10), 90: (2048, 228 << 10), 120: (1536, 100 << 10)}
# The main job's block (a test pins it), and the quads that a warp of two of its agents walks.
THREADS, SHARED, PER_THREAD, DEPTH, QUADS = 576, 22 << 10, 8, 10, 5.1
DRAW_TASKS, STEPSIZE_TASKS = 9, 128  # in one step

Instruction = tuple[int, str]


def instructions(listing: str, kernel: str) -> tuple[list[Instruction], list[range]]:
    """A kernel's instructions, and its loops as ranges of them."""
    body = listing.split(f"\n.text.{kernel}:")[1].split("\n.text.")[0]
    code: list[Instruction] = []
    labels: dict[str, int] = {}
    loops = []
    for line in body.splitlines():
        if label := re.match(r"(\.L_x_\d+):", line):
            labels[label[1]] = len(code)
        elif found := re.search(r"/\*[0-9a-f]{4,}\*/\s+(.*?) *;", line):
            code.append((len(code), found[1]))
            if (target := re.search(r"BRA.*(\.L_x_\d+)", found[1])) and target[1] in labels:
                loops.append(range(labels[target[1]], len(code)))
    return code, loops


def per_update(listing: str, pattern: str) -> float:
    """Executions for each agent update of the instructions that match, from the loops' nesting."""
    code, loops = instructions(listing, "gs_fused_resident")

    def count(loop: range, wanted: str) -> int:
        return sum(bool(re.search(wanted, code[k][1])) for k in loop)

    def smallest_with(wanted: str, least: int = 1) -> range:
        return min((loop for loop in loops if count(loop, wanted) >= least), key=len)

    quad = smallest_with(r"LDS(\.U)?\.64", 4)
    step = min((loop for loop in loops if quad.start in loop and count(loop, "BAR")), key=len)
    draw, stepsize = smallest_with("0xd2511f53|0x2daee0ad"), smallest_with("FCHK")
    # A warp runs a loop as long as any of its threads does.
    draws = count(draw, pattern) * -(-DRAW_TASKS * DEPTH // 32) * 32 / DEPTH
    total = count(step, pattern) + (QUADS - 1) * count(quad, pattern)
    return (total + (draws + count(stepsize, pattern) * STEPSIZE_TASKS) / THREADS) / PER_THREAD


def report(sm: int, folder: Path) -> None:
    cubin = folder / f"{sm}.cubin"
    compiler = ["nvcc", "-cubin", f"-arch=sm_{sm}", "-std=c++17", "-fmad=false", "-Xptxas=-v"]
    log = subprocess.check_output(
        [*compiler, f"-I{KERNELS}", str(KERNELS / "cuda/kernels.cu"), "-o", str(cubin)],
        stderr=subprocess.STDOUT,
        text=True,
    )
    listing = subprocess.check_output(["nvdisasm", "-c", str(cubin)], text=True)
    found = re.findall(
        r"properties for (gs_\w+)\n.*?(\d+) bytes spill stores.*\n.*?Used (\d+) reg", log
    )
    registers = {name: int(used) for name, _, used in found}
    threads, shared = SMS[sm]
    per_warp = -(-registers["gs_fused_resident"] // 8) * 8 * 32
    blocks = min(
        threads // THREADS, shared // (SHARED + 1024), 16384 // per_warp * 4 // (THREADS // 32)
    )
    stepping = [name for name in registers if "fused" in name or "sparse" in name]
    doubles = sum(
        bool(re.search(r"\bD(ADD|MUL|FMA|SETP)|\.F64", text))
        for name in stepping
        for _, text in instructions(listing, name)[0]
    )
    cells = [
        f"sm_{sm}",
        ", ".join(
            str(registers[f"gs_fused_{name}"]) for name in ("resident", "packed", "wide", "narrow")
        ),
        str(sum(int(spilt) for _, spilt, _ in found)),
        str(doubles),
        f"{blocks * THREADS / threads:.0%}",
        f"{per_update(listing, '.'):.1f}",
        f"{per_update(listing, 'LDS|STS'):.1f}",
    ]
    print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    print("| target | registers | spills | doubles | occupancy | instructions | shared accesses |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for target in SMS:
            report(target, Path(scratch))
