"""The command's output, and its promises about it."""

import json
import math
import os
import pty
import re
import subprocess

from support import GPUSWEEP, MAIN_JOB, PAPER, ROOT, SMALL, Case, main, sets

CONTRACT = """config method instance alpha.scale alpha.rate alpha.exponent eta.scale eta.rate
    eta.exponent agents links rho realizations diverged saturated ace_mean ace_sem ace_max mse_mean
    mse_sem bias_mean bias_sq_mean disagreement_mean slope alpha_ok eta_ok ratio_ok contracts_from
    guarantee predicted_slope mse_theory"""


class Tables(Case):
    def test_columns_follow_the_contract(self):
        printed = self.sweep("out", {"quantizer.bits": "[3,4]", "tolerance": 8}).stdout
        rows, curves = self.rows("out"), self.rows("out", "curves")
        self.assertEqual(len(rows), 2 * (12 + 4))
        self.assertLessEqual({*CONTRACT.split(), "quantizer.bits"}, set(rows[0]))
        self.assertIn("of 32 configurations satisfy the theorem", printed)
        for row in rows:
            parts = float(row["bias_sq_mean"]) + float(row["disagreement_mean"])
            self.assertAlmostEqual(parts / float(row["mse_mean"]), 1, 12)
            self.assertEqual(row["eta.scale"] == "", row["method"] == "pac")
            curve = [point for point in curves if point["config"] == row["config"]]
            self.assertEqual((curve[0]["t"], curve[-1]["t"]), ("0", "200"))
            self.assertEqual(curve[-1]["ace_mean"], row["ace_mean"])
            outside = [k for k, point in enumerate(curve) if float(point["ace_mean"]) > 8]
            self.assertEqual(
                row["tolerance_from"], [*(point["t"] for point in curve), ""][outside[-1] + 1]
            )
            self.assertEqual(row["within_tolerance"] == "1", float(row["ace_max"]) <= 8)

    def test_threads_batches_and_instruction_sets_change_no_byte(self):
        settings = {"realizations": 70, "graph.instances": 2}
        self.sweep("one", settings, "--backend", "cpu", "--threads", 1)
        self.sweep("three", settings, "--backend", "cpu", "--threads", 3, "--batch", 200)
        self.sweep("portable", settings, "--backend", "cpu", "--isa", "portable")
        self.assert_same_tables("one", "three")
        self.assert_same_tables("one", "portable")

    def test_a_row_is_the_same_alone(self):
        self.sweep("grid")
        self.sweep("alone", {"method": "aac", "alpha.exponent": 0.8, "eta.exponent": 0.9})
        self.assertEqual(self.rows("alone")[0] | {"config": "7"}, self.rows("grid")[7])

    def test_divergence_and_saturation_are_reported(self):
        done = self.sweep(
            "out", {"alpha.scale": "[0.3,40]", "alpha.exponent": 0, "method": "pac"}, figures=True
        )
        calm, wild = self.rows("out")
        self.assertEqual((calm["diverged"], calm["saturated"]), ("0", "0"))
        self.assertEqual(
            (wild["diverged"], wild["saturated"], wild["ace_mean"]), ("10", "10", "inf")
        )
        self.assertIn("diverged", done.stderr)
        self.assertNotIn("gnuplot could not", done.stderr)

    def test_drawn_inputs_read_back(self):
        self.sweep("drawn")
        self.sweep(
            "read",
            {
                "graph.kind": "file",
                "graph.file": "drawn/inputs/0.edges",
                "initial.file": "drawn/inputs/0.initial",
            },
        )
        self.assert_same_tables("drawn", "read")

    def test_theory_writes_the_same_tables_without_sampling(self):
        noise = {"quantizer": "", "noise.std": 10, "realizations": 64}
        self.sweep("simulated", noise)
        self.call("theory", MAIN_JOB, "--out", "predicted", *sets(SMALL | noise))
        for simulated, predicted in zip(
            self.rows("simulated"), self.rows("predicted"), strict=True
        ):
            self.assertEqual(list(simulated), list(predicted))
            self.assertEqual(simulated["mse_theory"], predicted["mse_mean"])
            self.assertEqual((simulated["theory"], simulated["theory_departs"]), ("exact", "false"))
        self.assertTrue((self.folder / "predicted/figures/map.png").exists())
        self.assertIn(
            "no theory applies", self.call("theory", ROOT / "sweeps/push_sum.toml", status=2).stderr
        )

    def test_names_that_look_alike_get_a_warning(self):
        for twin in ("Zoë.", "ZOË", "Zoe\u0308"):
            (self.folder / "names.csv").write_text(f"Zoë,b\nb,{twin}\n")
            done = self.sweep("out", {"graph.kind": "file", "graph.file": "names.csv"}, "--quiet")
            self.assertIn("are read as two agents", done.stderr)

    def test_readings_under_other_headings_get_a_warning(self):
        (self.folder / "r.csv").write_text("east,west\n1,2\n")
        settings = {"method": "dynamic", "graph.agents": 2, "reference.file": "r.csv"}
        self.assertIn("not the agents' ids", self.sweep("out", settings, "--quiet").stderr)

    def test_users_text_stays_text(self):
        for name in ("=a", "b"):
            (self.folder / name).write_text('"=cmd()" "-2+3"\n"-2+3" @x\n@x -7\n')
        title = "'`touch pwned` \"; system('touch pwned'); @x_1^2 \\ $0 </script>"
        settings = {
            "graph.kind": "file",
            "graph.file": "[=a,b]",
            "title": title,
            "output.states": "true",
            "method": "pac",
        }
        self.assertNotIn("gnuplot could not", self.sweep("out'`x`", settings, figures=True).stderr)
        self.assertEqual({row["graph.file"] for row in self.rows("out'`x`")}, {"'=a", "b"})
        self.assertEqual(
            {row["id"] for row in self.rows("out'`x`", "states")}, {"'=cmd()", "'-2+3", "'@x", "-7"}
        )
        self.assertEqual(list(self.folder.rglob("pwned")), [])


class Figures(Case):
    def test_every_example_runs_and_draws(self):
        for sweep in sorted((ROOT / "sweeps").glob("*.toml")):
            with self.subTest(sweep.name):
                done = self.call(sweep, *sets({"iterations": 60, "realizations": 2}))
                self.assertNotIn("gnuplot", done.stderr)
                self.assertNotIn("no effect", done.stderr)
                out = f"results/{sweep.stem}"
                self.assertTrue(
                    all(
                        math.isfinite(float(row["ace_mean"]))
                        for row in self.rows(out)
                        if row["condition_ok"] != "false"
                    )
                )
                scripts = list((self.folder / out / "figures").glob("*.gp"))
                self.assertTrue(scripts)
                for script in scripts:
                    self.assertEqual(script.with_suffix(".png").read_bytes()[1:4], b"PNG")
                    self.assertEqual(script.with_suffix(".pdf").read_bytes()[:4], b"%PDF")

    def test_without_gnuplot_the_tables_are_written_and_report_draws_later(self):
        done = self.sweep("out", figures=True, env={"PATH": "/nowhere"})
        self.assertIn("apt install gnuplot-nox", done.stderr)
        self.assertEqual(len(self.rows("out")), 16)
        (self.folder / "out/results.sqlite").unlink()
        self.call("report", "out")
        self.assertTrue((self.folder / "out/figures/regions.pdf").exists())


class Usage(Case):
    def test_help_version_and_mistakes(self):
        self.assertIn("Usage: gpusweep", self.call("--help").stdout)
        self.assertRegex(self.call("--version").stdout, r"^gpusweep \d+\.\d+\.\d+\n")
        self.assertIn("did you mean --threads", self.call(PAPER, "--thraeds", 2, status=2).stderr)
        self.assertIn("did you mean check", self.call("chek", PAPER, status=2).stderr)
        for words in (
            [],
            ["none.toml"],
            [PAPER, "--threads", "x"],
            [PAPER, "--backend", "tpu"],
            [PAPER, "--shard", "2/2"],
            [PAPER, "--set", "iterations"],
            [PAPER, "--set", "initial.values=[1]"],
            ["report", "."],
        ):
            self.call(*words, status=2)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_every_key_and_option_is_documented(self):
        options = set(re.findall(r"--[a-z-]+", self.call("--help").stdout))
        for path in ("docs/command.md", "packaging/gpusweep.1", "packaging/gpusweep.bash"):
            text = (ROOT / path).read_text().replace("\\-", "-")
            self.assertEqual({option for option in options if option not in text}, set(), path)
        keys = re.findall(r"\{KEY\(([\w.]+)\)", (ROOT / "host/sweep/keys.c").read_text())
        pages = ("sweep-file", "channel", "costs", "figures", "input-files")
        pages += ("changing-graphs", "agents")
        manual = "".join((ROOT / f"docs/{page}.md").read_text() for page in pages)
        self.assertEqual([key for key in keys if f"`{key}`" not in manual], [])

    def test_check_explains_without_writing(self):
        printed = self.call("check", PAPER, "--set", "eta.exponent=0.8").stdout
        self.assertIn("sum of eta^2/alpha diverges", printed)
        self.assertIn("pac: the theorem holds", printed)
        self.assertIn("1.44e+08 agent updates", printed)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_terminal_gets_a_progress_bar(self):
        ours, theirs = pty.openpty()
        with subprocess.Popen(
            [GPUSWEEP, MAIN_JOB, "--backend", "reference"], cwd=self.folder, stderr=theirs
        ) as process:
            seen = b""
            while b"left" not in seen:
                seen += os.read(ours, 4096)
            process.terminate()
        self.assertRegex(seen.decode(), r"\r\[[#.]{24}\] +\d+%, .* G updates/s, .* left")

    def test_verify_and_bench_compare_the_backends(self):
        self.assertIn("identical", self.call("verify", PAPER, "--set", "iterations=200").stdout)
        rows = json.loads(self.call("bench", PAPER, "--set", "iterations=200", "--json").stdout)[
            "backends"
        ]
        self.assertEqual([row["backend"] for row in rows[:2]], ["reference", "cpu"])
        self.assertTrue(all(row["agrees"] and row["agent_updates_per_second"] > 0 for row in rows))


if __name__ == "__main__":
    main()
