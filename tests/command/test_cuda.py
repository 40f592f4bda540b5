"""The command on the CUDA backend, under the stand-in."""

import re

from support import BUILD, MAIN_JOB, PAPER, Case, main, sets

STANDIN = dict.fromkeys(
    ("GPUSWEEP_CUDA_MODULE", "GPUSWEEP_NVRTC"), str(BUILD / "gpusweep_standin.so")
)
TINY = {
    "iterations": 12,
    "realizations": 66,
    "graph.agents": 6,
    "graph.instances": 2,
    "alpha.exponent": 0.7,
    "output.points_per_decade": 1,
}

ONE_THREAD = ["--threads", 1]


class StandIn(Case):
    def test_two_devices_and_both_routes_give_the_cpus_bytes(self):
        self.sweep("cpu", TINY, "--backend", "cpu", *ONE_THREAD)
        for route in ("fused", "sparse"):
            self.sweep(
                route,
                TINY,
                "--devices",
                "0,1",
                "--route",
                route,
                "--batch",
                128,
                "--checkpoint",
                0.001,
                *ONE_THREAD,
                env=STANDIN,
            )
            self.assertEqual(self.record(route)["hardware"].count("Stand-in"), 2)
            self.assert_same_tables("cpu", route)

    def test_a_device_error_keeps_finished_work(self):
        self.sweep("cpu", TINY, "--backend", "cpu", *ONE_THREAD)
        done = self.sweep(
            "gpu",
            TINY,
            "--batch",
            64,
            *ONE_THREAD,
            env=STANDIN | {"STANDIN_FAULT_AT": "70"},
            status=1,
        )
        self.assertIn("unspecified launch failure; finished work is kept", done.stderr)
        self.sweep("gpu", TINY, *ONE_THREAD, env=STANDIN)
        self.assertLess(self.record("gpu")["agent_updates"], self.record("cpu")["agent_updates"])
        self.assert_same_tables("cpu", "gpu")

    def test_without_a_driver_auto_says_why_and_cuda_fails(self):
        for module, cause in (
            (STANDIN, "driver is missing"),
            ({"GPUSWEEP_CUDA_MODULE": "/nowhere.so"}, "cannot be loaded"),
        ):
            env = module | {"STANDIN_DEVICES": "0"}
            self.assertRegex(
                self.sweep("auto", TINY, *ONE_THREAD, env=env).stderr, f"using the CPU: .*{cause}"
            )
            self.assertIn(
                cause, self.sweep("cuda", TINY, "--backend", "cuda", env=env, status=1).stderr
            )
        self.assertFalse((self.folder / "cuda").exists())
        self.assertIn(
            "there is no GPU 5",
            self.sweep("cuda", TINY, "--devices", 5, env=STANDIN, status=1).stderr,
        )

    def test_devices_and_verify_cover_every_gpu_and_route(self):
        self.assertEqual(self.call("devices", env=STANDIN).stdout.count("Stand-in"), 2)
        printed = self.call(
            "verify",
            PAPER,
            "--set",
            "iterations=10",
            "--set",
            "realizations=3",
            *ONE_THREAD,
            env=STANDIN,
        ).stdout
        for name in ("cuda 0 fused", "cuda 0 sparse", "cuda 1 fused", "cuda 1 sparse"):
            self.assertRegex(printed, f"{name} +identical .* ok")

    def test_a_gpu_that_cannot_run_leaves_auto_with_the_cpu(self):
        for fault in (
            {"STANDIN_REFUSE": "46"},
            {"STANDIN_REFUSE": "209"},
            {"STANDIN_REAL_MEMORY": "10"},
        ):
            self.assertIn("using the CPU", self.sweep("out", TINY, env=STANDIN | fault).stderr)

    def test_without_nvrtc_a_rule_uses_the_cpu_and_a_built_in_method_the_gpu(self):
        env = STANDIN | {"GPUSWEEP_NVRTC": "/nowhere.so"}
        done = self.sweep("rule", TINY | {"method": "anchored", "realizations": 3}, env=env)
        self.assertRegex(done.stderr, "using the CPU: .*NVRTC")
        self.sweep("built_in", TINY | {"method": "monte_carlo", "monte_carlo.period": 5}, env=env)
        self.assertEqual(self.record("built_in")["backend"], "cuda")

    def test_results_repeat_with_a_cusparse_that_does_not(self):
        noisy = TINY | {"quantizer": "", "noise.std": 3, "graph.weights": "metropolis"}
        self.sweep("cpu", noisy, "--backend", "cpu")
        self.sweep("gpu", noisy, "--route", "sparse", env=STANDIN | {"STANDIN_CUSPARSE": "1206"})
        self.assert_same_tables("cpu", "gpu")

    def test_verify_runs_the_kernel_that_the_sweep_gets(self):
        settings = sets({"iterations": 3, "graph.agents": 12, "precision": "single"})
        done = self.call(
            "verify",
            MAIN_JOB,
            *settings,
            "--devices",
            0,
            "--specialise",
            "never",
            env=STANDIN | {"STANDIN_SMS": "132"},
        )
        self.assertRegex(done.stdout, r"1 x 512 x 100 on cuda, fused, .*resident.*: identical, ok")

    def test_buffers_are_reused_and_slow_steps_shorten_the_launches(self):
        def count(what, settings, **env):
            done = self.sweep(
                f"out{len(list(self.folder.iterdir()))}",
                TINY | settings,
                env=STANDIN | {"STANDIN_COUNT": "1"} | env,
            )
            return int(re.search(what, done.stderr)[1])

        jobs = {"realizations": 2, "eta.exponent": 1, "method": "aac"}
        few, many = (
            count(r"(\d+) allocations", jobs | {"seed": f"{{from=1,to={n},count={n}}}"})
            for n in (4, 40)
        )
        self.assertLess(many, 3 * few)
        steps = jobs | {"iterations": 3000}
        quick, slow = (
            count(r"window\D*(\d+)|$", steps, STANDIN_STEP_MICROSECONDS=us) for us in ("1", "20000")
        )
        self.assertLess(slow, quick)


if __name__ == "__main__":
    main(None if (BUILD / "gpusweep_standin.so").exists() else "no CUDA Toolkit")
