"""The command on the CUDA backend, under the stand-in."""

import json
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

from support import (
    GPUSWEEP,
    HAS_CUDA,
    MAIN_JOB,
    NO_COMPILER,
    NO_NVRTC,
    PAPER,
    SMALL,
    TINY,
    Case,
    main,
    sets,
    standin,
)

ONE_THREAD = ["--threads", 1]
RULE = TINY | {"method": "anchored", "realizations": 3}
# A millisecond for an agent's update: any CPU is quicker, and any sweep is long.
CRAWLING = {"clock": "other=1e9"}
BUILT_IN = ["--specialise", "never"]


class Runs(Case):
    def test_two_devices_and_both_routes_give_the_cpus_bytes(self):
        self.sweep("cpu", TINY, "--backend", "cpu", *ONE_THREAD)
        for route in ("fused", "sparse"):
            flags = ["--devices", "0,1", "--route", route, "--batch", 128, "--checkpoint", 0.001]
            self.sweep(route, TINY, *flags, *ONE_THREAD, env=standin())
            record = self.record(route)
            self.assertEqual(record["hardware"].count("Stand-in"), 2)
            self.assertEqual(record["backend"], "cuda")
            self.assertEqual(
                sum(it["agent_updates"] for it in record["kernels"]), record["agent_updates"]
            )
            self.assertRegex(self.kernels(route), f"^cuda: {route}")
            self.assert_same_tables("cpu", route)

    def test_results_repeat_with_a_cusparse_that_does_not_or_without_one(self):
        noisy = TINY | {"quantizer": "", "noise.std": 3, "graph.weights": "metropolis"}
        self.sweep("cpu", noisy, "--backend", "cpu")
        for version in (1206, 0):
            self.sweep(str(version), noisy, "--route", "sparse", env=standin(cusparse=version))
            self.assert_same_tables("cpu", str(version))
        self.sweep("new", noisy, "--route", "sparse", env=standin())
        self.assertIn("with cuSPARSE", self.kernels("new"))

    def test_buffers_are_reused_and_slow_steps_shorten_the_launches(self):
        def count(what, settings, **machine):
            out = f"out{len(list(self.folder.iterdir()))}"
            done = self.sweep(out, TINY | settings, *BUILT_IN, env=standin(count=1, **machine))
            return float(re.search(what, done.stderr)[1])

        jobs = {"realizations": 2, "eta.exponent": 1, "method": "aac", "precision": "single"}
        few, many = (
            count(r"(\d+) allocations", jobs | {"seed": f"{{from=1,to={n},count={n}}}"})
            for n in (4, 40)
        )
        self.assertLess(many, 3 * few)
        for picoseconds in (1e6, 1e8):
            longest = count(
                r"launch took (\S+)", jobs | {"iterations": 3000}, clock=f"other={picoseconds}"
            )
            self.assertTrue(0.003 < longest < 0.031, longest)

    def test_the_record_gives_each_kernel_its_own_share(self):
        grid = TINY | {"method": "aac", "eta.exponent": 1, "graph.instances": 1}
        grid |= {"alpha.exponent": "{from=0.4,to=1,count=65}", "realizations": 2}
        grid |= {"precision": "single", "iterations": 60}
        self.sweep("out", grid, *BUILT_IN, env=standin(clock="other=2e7 fused_wide=1e7"))
        shares = {
            it["kernel"].split()[1]: it["agent_updates"] for it in self.record("out")["kernels"]
        }
        self.assertEqual(shares, {"resident": 65 * 2 * 6 * 60})
        grid |= {"iterations": 300}
        self.sweep("long", grid, *BUILT_IN, env=standin(clock="other=2e7 fused_wide=1e7"))
        shares = {
            it["kernel"].split()[1]: it["agent_updates"] for it in self.record("long")["kernels"]
        }
        self.assertEqual(shares["resident"], 65 * 2 * 6 * 4)  # its four timed steps
        self.assertEqual(sum(shares.values()), 65 * 2 * 6 * 300)

    def test_a_signal_during_a_compile_stops_the_run_at_once(self):
        words = [GPUSWEEP, MAIN_JOB, *sets(SMALL | RULE), "--backend", "cuda"]
        env = self.environment(standin() | {"XDG_CACHE_HOME": str(self.folder)})
        with subprocess.Popen(
            words, cwd=self.folder, env=env, stderr=subprocess.PIPE, text=True
        ) as run:
            children = Path(f"/proc/{run.pid}/task/{run.pid}/children")
            while (
                len(children.read_text().split()) < 2
            ):  # the compiler, and the shell that minds it
                time.sleep(0.01)
            time.sleep(0.15)  # NVRTC has its own handlers by now
            run.send_signal(signal.SIGINT)
            self.assertEqual(run.wait(60), 130)
            self.assertIn("stopped", run.stderr.read())
        self.assertEqual(list(self.folder.rglob("*.gpu")), [])

    def test_a_second_run_with_nothing_to_do_keeps_the_record_of_what_ran(self):
        self.sweep("out", TINY, "--backend", "cpu")
        self.sweep("out", TINY, env=standin())
        self.assertEqual(self.record("out")["backend"], "cpu")
        self.assertEqual(self.record("out")["kernels"], [])


class FallingBack(Case):
    def test_a_device_error_keeps_finished_work_and_auto_goes_on_with_the_cpu(self):
        self.sweep("cpu", TINY, "--backend", "cpu", *ONE_THREAD)
        flags, dying = ["--batch", 64, *ONE_THREAD], standin(fault_at=70)
        done = self.sweep("gpu", TINY, "--backend", "cuda", *flags, env=dying, status=1)
        self.assertIn("unspecified launch failure; finished work is kept", done.stderr)
        self.sweep("gpu", TINY, *ONE_THREAD, env=standin())
        self.assertLess(self.record("gpu")["agent_updates"], self.record("cpu")["agent_updates"])
        self.assert_same_tables("cpu", "gpu")

        done = self.sweep("auto", TINY, *flags, "--quiet", env=dying)
        self.assertEqual(len(re.findall("warning: using the CPU.*launch failure", done.stderr)), 1)
        self.assertEqual(self.record("auto")["backend"], "cuda+cpu")
        self.assert_same_tables("cpu", "auto")

    def test_without_a_gpu_auto_says_why_and_cuda_fails(self):
        for env, cause in (
            (standin(devices=0), "offers no GPU"),
            (standin(driver=11080), "older than CUDA 12.0"),
            (standin(architecture=70), "7.5 is needed"),
            (standin(busy=1), "is busy"),
            (standin(real_memory=10), "out of memory"),
            (standin() | {"GPUSWEEP_CUDA_MODULE": "/nowhere.so"}, "cannot be loaded"),
        ):
            done = self.sweep(cause, TINY, *ONE_THREAD, env=env)
            self.assertRegex(done.stderr, f"using the CPU: .*{cause}")
            self.assertEqual(self.record(cause)["backend"], "cpu")
            self.assertEqual("warning: using the CPU" in done.stderr, cause != "offers no GPU")
            done = self.sweep("cuda", TINY, "--backend", "cuda", env=env, status=1)
            self.assertIn(cause, done.stderr)
        self.assertFalse((self.folder / "cuda").exists())
        done = self.sweep("cuda", TINY, "--devices", 5, env=standin(), status=1)
        self.assertIn("there is no GPU 5", done.stderr)

    def test_a_gpu_that_is_too_full_for_one_trajectory_leaves_auto_with_the_cpu(self):
        large = TINY | {"graph.agents": 300, "graph.instances": 1, "realizations": 2}
        done = self.sweep("out", large, env=standin(real_memory=70000))
        self.assertRegex(done.stderr, "using the CPU.*out of memory")
        self.assertEqual(self.record("out")["backend"], "cpu")

    def test_without_nvrtc_a_rule_uses_the_cpu_and_a_built_in_method_the_gpu(self):
        env = standin() | NO_NVRTC
        self.assertRegex(self.sweep("rule", RULE, env=env).stderr, "using the CPU.*NVRTC")
        self.assertEqual(self.record("rule")["backend"], "cpu")
        self.assertNotIn("Stand-in", self.record("rule")["hardware"])
        done = self.sweep("cuda", RULE, "--backend", "cuda", env=env, status=1)
        self.assertRegex(done.stderr, "cannot use CUDA for anchored.*NVRTC")
        restarting = TINY | {"method": "monte_carlo", "monte_carlo.period": 5}
        done = self.sweep("built_in", restarting, "--specialise", "always", env=env)
        self.assertIn("warning: --specialise always can compile nothing", done.stderr)
        self.assertEqual(self.record("built_in")["backend"], "cuda")

    def test_a_rule_that_nothing_can_compile_is_recorded_as_the_references(self):
        env = standin() | NO_NVRTC | NO_COMPILER | {"XDG_CACHE_HOME": str(self.folder)}
        self.assertIn("runs on the reference", self.sweep("out", RULE, env=env).stderr)
        self.assertEqual(self.record("out")["backend"], "reference")

    def test_tune_falls_back_too(self):
        words = ["tune", PAPER, *sets({"iterations": 10, "graph.agents": 6, "links.failure": 0.1})]
        expected = self.call(*words, "--backend", "cpu").stdout
        done = self.call(*words, env=standin(fault_at=3))
        self.assertIn("warning: using the CPU", done.stderr)
        self.assertEqual(done.stdout, expected)

    def test_double_precision_moves_to_the_cpu_only_where_that_is_quicker(self):
        long = TINY | {"iterations": 40, "realizations": 8, "precision": "double"}
        self.sweep("cpu", long, "--backend", "cpu")
        done = self.sweep("slow", long, *BUILT_IN, env=standin(**CRAWLING))
        self.assertIn("using the CPU for work in double precision", done.stderr)
        for out, settings, flags, machine in (
            ("quick", long, [], {}),
            ("forced", long, ["--backend", "cuda"], CRAWLING),
            ("routed", long, ["--route", "sparse"], CRAWLING),
            ("single", long | {"precision": "single"}, [], CRAWLING),
        ):
            self.sweep(out, settings, *BUILT_IN, *flags, env=standin(**machine))
            self.assertEqual(self.record(out)["backend"], "cuda", out)
        self.assertEqual(self.record("slow")["backend"], "cpu")
        for out in ("slow", "quick", "forced"):
            self.assert_same_tables("cpu", out)

    def test_a_batch_that_moved_to_the_cpu_goes_on_there_only_if_it_moves_again(self):
        long = {"iterations": 100000, "realizations": 64, "precision": "double", "method": "pac"}
        long |= {"alpha.exponent": "[0.5,0.6]"}
        self.sweep("cpu", long, "--backend", "cpu", *BUILT_IN)
        env = standin(**CRAWLING)
        words = [GPUSWEEP, MAIN_JOB, "--out", "cut", *sets(SMALL | long), *BUILT_IN]
        with subprocess.Popen(
            words, cwd=self.folder, env=self.environment(env), stderr=subprocess.PIPE, text=True
        ) as run:
            next(line for line in run.stderr if "using the CPU" in line)
            time.sleep(0.1)
            run.send_signal(signal.SIGINT)
            self.assertEqual(run.wait(60), 130)
        shutil.copytree(self.folder / "cut", self.folder / "quick")
        self.sweep("quick", long, *BUILT_IN, env=standin(dry_lanes=1))
        self.assertEqual(self.record("quick")["backend"], "cuda")
        self.sweep("cut", long, *BUILT_IN, env=env)
        self.assertLess(self.record("cut")["agent_updates"], self.record("cpu")["agent_updates"])
        self.assert_same_tables("cpu", "cut")


class Reports(Case):
    FEW = sets({"iterations": 10, "realizations": 3, "graph.agents": 9})

    def test_devices_and_verify_cover_every_gpu_and_route(self):
        self.assertEqual(self.call("devices", env=standin()).stdout.count("Stand-in"), 2)
        printed = self.call("verify", PAPER, *self.FEW, *ONE_THREAD, env=standin()).stdout
        for name in ("cuda 0 fused", "cuda 0 sparse", "cuda 1 fused", "cuda 1 sparse"):
            self.assertRegex(printed, f"{name} +identical .* ok")

    def test_verify_reports_every_kernel_that_the_sweep_might_get(self):
        grid = sets({"iterations": 3, "graph.agents": 8, "realizations": 3, "precision": "single"})
        words = ["verify", MAIN_JOB, *grid, *BUILT_IN, "--json"]
        report = json.loads(self.call(*words, env=standin(devices=1, sms=4)).stdout)
        self.assertTrue(report["ok"] and report["gpu_checked"])
        (gpu,) = report["machine"]["gpus"]
        self.assertRegex(gpu["driver"], r"for CUDA \d+\.\d")
        self.assertEqual({row["verdict"] for row in report["slices"] + report["jobs"]}, {"ok"})
        kernels = " ".join(row["kernel"] for row in report["jobs"] if row["shape"] == [1, 512, 3])
        for kernel in ("resident", "packed", "wide", "narrow", "gathering bytes"):
            self.assertIn(kernel, kernels)

    def test_reports_are_printed_after_a_failure_and_without_a_gpu(self):
        for command in ("verify", "bench"):
            words = [command, PAPER, *self.FEW, "--json"]
            report = json.loads(self.call(*words, env=standin(fault_at=2), status=1).stdout)
            self.assertRegex(report["error"], "^cuda 0.*unspecified launch failure")
            self.assertEqual(len(report["machine"]["gpus"]), 2)
            report = json.loads(self.call(*words, env=standin(devices=0)).stdout)
            self.assertIsNone(report["error"])
            self.assertIn("offers no GPU", report["machine"]["why_no_gpu"])

    def test_what_the_gpu_cannot_run_is_reported_as_skipped(self):
        words = [PAPER, *self.FEW, "--set", "method=anchored", "--json"]
        env = standin(devices=1) | NO_NVRTC
        report = json.loads(self.call("verify", *words, env=env).stdout)
        on_gpu = [row for row in report["slices"] if "cuda" in row["name"]] + report["jobs"]
        self.assertEqual({row["verdict"] for row in on_gpu}, {"skipped"})
        report = json.loads(self.call("bench", *words, env=env).stdout)
        self.assertIn("NVRTC", report["skipped"]["cuda 0"])

    def test_verify_says_whether_a_gpu_ran_and_insists_on_one_that_is_named(self):
        for method, env in (("aac", standin(busy=1)), ("anchored", standin() | NO_NVRTC)):
            words = ["verify", PAPER, *self.FEW, "--set", f"method={method}", "--json"]
            self.assertFalse(json.loads(self.call(*words, env=env).stdout)["gpu_checked"])
            report = json.loads(self.call(*words, "--devices", "all", env=env, status=1).stdout)
            self.assertFalse(report["ok"])
        self.call("bench", PAPER, "--devices", "all", env=standin(busy=1), status=1)

    def test_a_cusparse_that_does_not_start_is_left_out(self):
        env = standin(devices=1, cusparse=0)
        self.assertIn("cusparse: none", self.call("devices", env=env).stdout)
        printed = self.call(
            "verify", PAPER, *self.FEW, "--set", "quantizer.bits=10", env=env
        ).stdout
        self.assertRegex(printed, "with cuSPARSE.*skipped")


if __name__ == "__main__":
    main(None if HAS_CUDA else "no CUDA Toolkit")
