"""The command on the CUDA backend, under the stand-in."""

from support import BUILD, PAPER, Case, main

STANDIN = {"GPUSWEEP_CUDA_MODULE": str(BUILD / "gpusweep_standin.so")}
TINY = {
    "iterations": 12,
    "realizations": 66,
    "graph.agents": 6,
    "graph.instances": 2,
    "alpha.exponent": 0.7,
    "output.points_per_decade": 1,
}
# TSan cannot see into OpenMP's own synchronisation.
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


if __name__ == "__main__":
    main(None if (BUILD / "gpusweep_standin.so").exists() else "no CUDA Toolkit")
