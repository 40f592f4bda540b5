"""Which figures are drawn, and what is in their scripts."""

import re

from support import PAPER, ROOT, Case, main, sets

SHORT = {"iterations": 300, "realizations": 12}


class Figures(Case):
    def names(self, out="out"):
        return sorted(path.stem for path in (self.folder / out / "figures").glob("*.png"))

    def script(self, name):
        return (self.folder / f"out/figures/{name}.gp").read_text()

    def test_the_paper_style_is_drawn_without_simulating_again(self):
        self.call(PAPER, "--out", "out", *sets(SHORT | {"output.samples": "true"}))
        self.assertEqual(self.names(), ["bias", "curves", "states_0", "states_1", "theory"])
        self.assertIn("final bias", self.script("states_1"))
        tables = self.tables("out")
        choices = {"style": "paper", "x": "bits_sent", "curves": "[pac]", "labels.pac": "baseline"}
        self.call(
            "report", "out", *sets({f"figures.{key}": value for key, value in choices.items()})
        )
        script = self.script("curves")
        for text in ("size 3.5in", "key inside", "baseline", "bits sent", "ACE ψ[t]"):
            self.assertIn(text, script)
        self.assertNotRegex(script, "set title|AAC|theory.*with lines")
        self.assertEqual(tables, self.tables("out"))
        self.assertIn(
            "fits nothing",
            self.call("report", "out", "--set", "figures.curves=[none]", status=2).stderr,
        )
        self.call("report", "out", "--set", "figures.range=[0.5,70]")
        self.assertIn("set yrange [0.5:70]", self.script("curves"))
        refused = self.call("report", "out", "--set", "figures.range=[0,70]", status=2)
        self.assertIn("figures.range: 0 is beyond", refused.stderr)
        self.assertIn("[figures]", self.call("report", "out", "--set", "seed=2", status=2).stderr)

    def test_a_large_sweep_shows_a_family_and_axes_are_spaced_by_value(self):
        self.call(
            ROOT / "sweeps/bits_and_size.toml",
            "--out",
            "out",
            *sets(SHORT | {"graph.agents": "[10,20,40]"}),
        )
        self.assertEqual(self.names(), ["curves", "map", "theory"])
        self.assertEqual(len(re.findall(r'title "bits = \d"', self.script("curves"))), 8)
        self.assertIn("set logscale x", self.script("map"))

    def test_runs_that_nearly_diverge_leave_the_scales_to_the_others(self):
        steps = {"alpha.scale": "[1,2.3,3]", "alpha.exponent": 0, "eta.scale": "[0,0.01,0.1]"}
        noisy = {"method": "aac", "quantizer": "", "noise.std": 1, "output": "", "iterations": 25}
        self.call(PAPER, "--out", "out", *sets(steps | noisy))
        self.assertGreater(max(float(row["ace_mean"]) for row in self.rows("out")), 1e6)
        self.assertIn('"above 10000"', self.script("map"))
        self.assertLess(float(re.search(r"set cbrange \[.*:(.*)\]", self.script("map"))[1]), 1e4)

    def test_a_percent_sign_in_a_name_is_text(self):
        names = [
            self.write(f"loss_{k}%s.edges", "1 2\n2 3\n" + "3 1\n" * (k % 2)) for k in (5, 6, 7)
        ]
        done = self.call(
            PAPER,
            "--out",
            "out",
            *sets(
                SHORT | {"graph.kind": "file", "graph.file": f"[{','.join(names)}]", "output": ""}
            ),
        )
        self.assertIn("profile", self.names(), done.stderr)
        self.assertIn(r"loss_5\0045\0045s", self.script("profile"))

    def test_an_earlier_sweeps_figures_do_not_stay(self):
        self.sweep("out", figures=True)
        self.sweep("out")
        self.assertIn("map", self.names())
        self.sweep("out", {"seed": 2})
        self.assertEqual(
            list(self.folder.glob("out/figures/*")) + list(self.folder.glob("out/*.html")), []
        )
        self.sweep("out", figures=True)
        self.assertIn(
            "gnuplot is missing",
            self.sweep("out", {"seed": 3}, figures=True, env={"PATH": "/nowhere"}).stderr,
        )
        self.assertEqual(self.names(), [])


if __name__ == "__main__":
    main()
