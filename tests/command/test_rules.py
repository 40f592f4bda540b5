"""Users' rules, from the file to the tables."""

import subprocess

from support import GPUSWEEP, HAS_CUDA, NO_COMPILER, PAPER, ROOT, Case, main, sets

RULE = """step = "x += gain * (heard - load * x)"
condition = "gain * mu_n < 2"
[parameters]
gain = 0.5
"""
SWEEP = """method = "mine.toml"
iterations = 200
realizations = 3
graph = { kind = "ring", agents = 6 }
noise.std = 0.1
parameters.gain = [0.5, 1, 1.4, 2]
"""


class Rules(Case):
    def setUp(self):
        super().setUp()
        self.write("mine.toml", RULE)
        self.write("sweep.toml", SWEEP)
        self.cache = {"XDG_CACHE_HOME": str(self.folder / "cache"), "TMPDIR": str(self.folder)}

    def test_a_condition_is_judged_and_the_store_follows_the_meaning(self):
        done, rows = self.quick("sweep.toml")
        self.assertEqual([row["condition_ok"] for row in rows], ["true"] * 3 + ["false"])
        self.assertEqual([row["diverged"] for row in rows], ["0"] * 3 + ["3"])
        self.assertEqual(rows[2]["parameters.gain"], "1.4")
        # The noise keeps the average at a random walk, so even the stable gains grow.
        self.assertIn("not sufficient here: of the 3 cells that it admits, 3 grow", done.stdout)
        self.assertIn("In 3 cells the method is stable, yet the error grows", done.stdout)
        self.assertNotIn("theorem", done.stdout)
        self.write("moved.toml", "# another comment\n" + RULE)
        done, _ = self.quick("sweep.toml", {"method": "moved.toml", "condition": "gain > 0.7"})
        self.assertEqual(self.record("out")["agent_updates"], 0)
        self.assertIn("Refuted by moved.toml, parameters.gain = 1, which grows", done.stdout)

    def test_a_mistake_is_marked_and_nothing_is_written(self):
        self.write("mine.toml", RULE.replace("heard", "haerd"))
        lines = self.call("sweep.toml", status=2).stderr.splitlines()
        self.assertRegex(lines[0], "mine.toml:1:22.*did you mean `heard`")
        self.assertEqual(lines[2].index("^"), lines[1].index("haerd"))
        self.assertFalse((self.folder / "results").exists())

    def test_concurrent_runs_share_one_compile_that_any_parameter_reuses(self):
        command = [GPUSWEEP, "sweep.toml", "--no-figures", "--quiet", "--out"]
        runs = [
            subprocess.Popen(
                [*command, name],
                cwd=self.folder,
                env=self.environment(self.cache),
                stderr=subprocess.DEVNULL,
            )
            for name in "ab"
        ]
        self.assertEqual([run.wait() for run in runs], [0, 0])
        self.assert_same_tables("a", "b")
        compiled = sorted((self.folder / "cache").rglob("*"))
        self.quick("sweep.toml", {"parameters.gain": "[0.1,0.2]"}, env=self.cache)
        self.assertEqual(sorted((self.folder / "cache").rglob("*")), compiled)

    def test_without_a_compiler_the_reference_stands_in(self):
        done, slow = self.quick("sweep.toml", env=self.cache | NO_COMPILER)
        self.assertRegex(done.stderr, "warning: .*reference backend.*install")
        for fast, row in zip(self.quick("sweep.toml", out="fast")[1], slow, strict=True):
            self.assertAlmostEqual(float(fast["mse_mean"]), float(row["mse_mean"]), 6)
        for method in ("monte_carlo", "push_sum"):
            settings = {
                "method": method,
                "monte_carlo.period": 9,
                "alpha.scale": 0.5,
                "eta.scale": 0,
            }
            self.assertNotIn(
                "reference",
                self.quick("sweep.toml", settings, env=self.cache | NO_COMPILER)[0].stderr,
            )

    def test_a_home_that_cannot_be_written_and_keep_source(self):
        env = {"XDG_CACHE_HOME": "", "HOME": "/proc/none", "TMPDIR": str(self.folder)}
        done, _ = self.quick(
            "sweep.toml", None, "--keep-source", "kept", "--specialise", "never", env=env
        )
        self.assertNotIn("reference", done.stderr)
        self.assertTrue(list((self.folder / "kept").rglob("rule.h")))
        if HAS_CUDA:
            self.assertTrue(list((self.folder / "kept").rglob("*.ptx")))

    def test_every_method_is_listed_and_its_file_is_a_start(self):
        listed = self.call("methods").stdout
        for path in (ROOT / "methods").iterdir():
            self.assertIn(f"  {path.stem} ", listed)
            self.write("copy.toml", self.call("methods", path.stem).stdout)
            self.call("check", PAPER, *sets({"method": "copy.toml"}))
        self.assertIn("decay = 0.9", listed)
        self.assertIn('did you mean "choco"', self.call("methods", "chocco", status=2).stderr)

    def test_tune_searches_the_box_of_each_variant(self):
        self.write(
            "sweep.toml",
            SWEEP.replace("200", "12").replace("0.1", "1e-6")
            + '[[variant]]\nname = "mine"\n'
            + '[[variant]]\nmethod = "leakage"\nalpha.scale = [0.2, 1]\neta.scale = 1e-4\n',
        )
        self.assertIn(
            'Variant "leakage"', self.call("tune", "sweep.toml", "--objective", "final").stdout
        )
        mine, leakage = self.quick("results/sweep/tuned.toml")[1]
        # A ring of 6 has mu_2 = 1/3 and mu_n = 4/3, so the fastest gain is near 2 / (5/3).
        self.assertAlmostEqual(float(mine["parameters.gain"]), 1.2, delta=0.05)
        self.assertEqual((leakage["method"], leakage["alpha.scale"]), ("leakage", "1"))

    def test_shards_states_verify_and_bench(self):
        self.quick("sweep.toml", {"output.states": "true"}, out="whole")
        for shard in range(2):
            self.quick(
                "sweep.toml", {"output.states": "true"}, "--shard", f"{shard}/2", out=f"part{shard}"
            )
        self.call("merge", "joined", "part0", "part1", "--no-figures")
        self.assert_same_tables("whole", "joined")
        self.assertEqual(self.rows("joined", "states"), self.rows("whole", "states"))
        tame = [*sets({"parameters.gain": 0.5, "precision": "double"}), "--specialise", "never"]
        self.assertIn(
            "All backends that ran agree", self.call("verify", "sweep.toml", *tame).stdout
        )
        self.assertNotIn("NO", self.call("bench", "sweep.toml", *tame).stdout)


if __name__ == "__main__":
    main()
