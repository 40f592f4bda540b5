"""Stand-ins that are shaped like common machines. Every time here is the script's, not a GPU's."""

import json
import re

from support import HAS_CUDA, MAIN_JOB, NO_NVRTC, TINY, Case, main, sets, standin

T4 = {"devices": 1, "architecture": 75, "sms": 40, "shared": 64 << 10, "memory": 15 << 30}
A100 = {"devices": 1, "architecture": 80, "sms": 108, "shared": 163 << 10, "memory": 40 << 30}
H100 = {"devices": 1, "architecture": 90, "sms": 132, "shared": 227 << 10, "memory": 80 << 30}
DISPLAY = {"devices": 1, "sms": 14, "memory": 4 << 30, "watchdog": 2000}


class OldDriver(Case):
    """A driver that is older than the toolkit loads its machine code, but not its PTX."""

    def test_every_built_in_set_runs_on_a_t4(self):
        env = standin(**T4, jit=0) | NO_NVRTC
        noisy = TINY | {"realizations": 2, "quantizer": "", "noise.std": 0.1}
        for method in ("aac", "monte_carlo", "push_sum"):
            for precision in ("single", "double"):
                out = method + precision
                settings = noisy | {"method": method, "precision": precision}
                self.sweep(out, settings | {"monte_carlo.period": 5}, "--backend", "cuda", env=env)
                self.assertRegex(self.kernels(out), "^cuda: .*built in")
        few = sets({"iterations": 3, "graph.agents": 6, "realizations": 1})
        printed = self.call("verify", MAIN_JOB, *few, env=env).stdout
        self.assertEqual(len(re.findall("cuda 0 .* identical .* ok", printed)), 4)

    def test_without_machine_code_nvrtc_stands_in_and_else_the_cpu(self):
        other_gpu = standin(devices=1, architecture=110, jit=0)
        self.sweep("cpu", TINY, "--backend", "cpu")
        self.sweep("nvrtc", TINY, "--backend", "cuda", env=other_gpu)
        self.assertIn("compiled for the channel", self.kernels("nvrtc"))
        self.assert_same_tables("cpu", "nvrtc")
        self.assertIn("kernels: from NVRTC", self.call("devices", env=other_gpu).stdout)
        done = self.sweep("auto", TINY, env=other_gpu | NO_NVRTC)
        self.assertRegex(done.stderr, "using the CPU: .*the PTX is too new; update the driver")


class MainJob(Case):
    """The whole main job, whose kernels are timed by the script but not executed."""

    def environment(self, changes):
        return super().environment({"XDG_CACHE_HOME": str(self.folder)} | changes)

    def run_on(self, out, gpu, clock, *flags, **settings):
        """Returns what NVRTC compiled."""
        log = self.folder / f"{out}.compiles"
        env = standin(**gpu, clock=clock, dry_lanes=1000, compiles=log)
        self.quick(MAIN_JOB, {"precision": "single"} | settings, *flags, out=out, env=env)
        return log.read_text().split() if log.exists() else []

    def busiest(self, out):
        return max(self.record(out)["kernels"], key=lambda it: it["agent_updates"])["kernel"]

    def test_the_register_kernel_is_compiled_once_where_it_pays_and_then_kept(self):
        quick, slow = "other=2 fused_registers=1", "other=200 fused_registers=100"
        self.assertEqual(self.run_on("short", A100, quick), [])
        self.assertRegex(self.kernels("short"), "^cuda: fused, resident kernel[^\n]*$")

        a_job_for_each_worker = ["--batch", 65536]
        self.assertEqual(self.run_on("long", A100, slow, *a_job_for_each_worker), ["graph"])
        self.assertIn("registers kernel", self.kernels("long"))

        self.assertEqual(self.run_on("again", A100, quick), [])
        self.assertRegex(self.kernels("again"), "^cuda: fused, registers kernel[^\n]*$")
        self.run_on("slower", A100, "other=20 fused_registers=30")
        self.assertIn("resident kernel", self.busiest("slower"))

    def test_a_slow_first_launch_misleads_nothing(self):
        self.assertEqual(self.run_on("out", A100, "other=20 fused_wide=10 first=2e11"), [])
        self.assertIn("wide kernel", self.busiest("out"))

    def test_many_short_jobs_on_graphs_of_one_size_make_a_long_run(self):
        instances = {"graph.instances": 12, "iterations": 1000, "method": "aac"}
        instances |= {"eta.exponent": "{from=0.6,to=1,count=20}"}
        self.run_on("out", T4, "other=50 fused_wide=25", **instances)
        self.assertIn("wide kernel", self.busiest("out"))

    def test_bench_keeps_to_its_kernels_through_a_compile_and_a_last_small_piece(self):
        clock = "other=1000 fused_wide=500 sparse_update=1e5"  # only the sparse row compiles
        small = {"graph.agents": 6, "iterations": 300, "quantizer": "", "noise.std": 1}
        pieces = {"graph.agents": 6, "iterations": 9, "method": "aac", "eta.exponent": 1}
        pieces |= {"alpha.exponent": "{from=0.3,to=1.2,count=65}"}
        for settings, machine in ((small, {"clock": clock}), (pieces, {"memory": 2500000})):
            env = standin(**T4 | machine, dry_lanes=100)
            printed = self.call("bench", MAIN_JOB, *sets(settings), "--threads", 1, env=env).stdout
            self.assertRegex(printed, "cuda 0  .* yes .*built in")

    def test_bench_times_and_names_the_kernel_that_the_sweep_gets(self):
        for gpu, clock, shape, kernel in (
            (T4, "other=1e4 fused_wide=5e3", [1, 768, 100], "wide"),
            (A100, "other=2 fused_wide=1", [1, 1406, 100], "resident"),
            (H100, "other=1e5 fused_registers=5e4", [1, 1406, 100], "registers"),
        ):
            # The slice that it checks against the reference is small, and is executed.
            env = standin(**gpu, clock=clock, dry_lanes=1000)
            shorter = sets({"graph.agents": 6, "iterations": 220})
            words = ["bench", MAIN_JOB, *shorter, "--json", "--threads", 1]
            rows = json.loads(self.call(*words, env=env).stdout)["backends"]
            (row,) = (row for row in rows if row["name"] == "cuda 0")
            self.assertEqual(row["shape"], shape)
            self.assertIn(f"{kernel} kernel", row["kernel"])
            best = max(row["contenders"], key=lambda it: it["agent_updates_per_second"] or 0)
            self.assertEqual(best["kernel"], row["kernel"])

    def test_the_general_narrow_kernel_gives_way_within_seconds(self):
        env = standin(**A100, clock="other=900 fused_narrow=400 compiled_fused_narrow=100")
        job = {"precision": "double", "iterations": 4000}  # 8 s on the general kernel
        self.quick(MAIN_JOB, job, "--backend", "cuda", env=env | {"STANDIN_DRY_LANES": "1000"})
        self.assertIn("narrow kernel, compiled for the channel", self.busiest("out"))


class Watchdog(Case):
    def test_no_launch_on_a_large_dense_graph_outlasts_it(self):
        dense = {"graph": "", "graph.kind": "complete", "graph.agents": 2000, "iterations": 3}
        dense |= {"realizations": 150, "precision": "single"}
        # 500 ps an arc: one step of all 2,400 trajectories would take 4.8 s.
        env = standin(**DISPLAY, clock="arc=500", dry_lanes=1, count=1)
        for route in ("auto", "sparse"):
            flags = ["--backend", "cuda", "--route", route, "--specialise", "never"]
            done = self.sweep(route, dense, *flags, env=env)
            self.assertLess(float(re.search(r"launch took (\S+)", done.stderr)[1]), 0.5)

    def test_a_launch_that_it_ends_leaves_auto_with_the_cpu(self):
        self.sweep("cpu", TINY, "--backend", "cpu")
        done = self.sweep("auto", TINY, env=standin(**DISPLAY, clock="other=1e12"))
        self.assertRegex(done.stderr, "using the CPU.*timed out")
        self.assert_same_tables("cpu", "auto")


if __name__ == "__main__":
    main(None if HAS_CUDA else "no CUDA Toolkit")
