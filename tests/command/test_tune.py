"""gpusweep tune."""

import math

from support import MAIN_JOB, ROOT, SANITIZED, Case, main, sets

CASES = ROOT / "tests/data/cases"


class Tuning(Case):
    def measure(self, sweep, out):
        """The final error, and its geometric mean over the last two decades."""
        self.call(sweep, "--out", out, "--no-figures", "--set", "realizations=512")
        errors = [
            float(point["ace_mean"]) for point in self.rows(out, "curves") if int(point["t"]) >= 200
        ]
        return errors[-1], math.exp(sum(map(math.log, errors)) / len(errors))

    def test_both_objectives_beat_the_papers_stepsizes(self):
        paper = self.measure(CASES / "aac_quantized.toml", "paper")
        for objective, bounds in (("final", (1 / 4, math.inf)), ("anytime", (2 / 3, 2 / 3))):
            printed = self.call(
                "tune", CASES / "aac_quantized.toml", "--objective", objective, "--out", objective
            ).stdout
            self.assertIn("The anchor does nothing", printed)
            self.assertRegex(printed, r"tuned, no anchor +pac")
            tuned = self.measure(f"{objective}/tuned.toml", objective)
            self.assertEqual(self.rows(objective)[0]["guarantee"], "exact")
            for ours, theirs, bound in zip(tuned, paper, bounds, strict=True):
                self.assertLess(ours / theirs, bound)

    def test_each_kind_of_search_writes_a_sweep_that_runs(self):
        searches = {
            "exact theory, over fresh initial values": (
                MAIN_JOB,
                {"quantizer": "", "noise.std": 10},
            ),
            "by simulation.": (CASES / "aac_over_the_air.toml", {}),
            "push_sum, guarantee none": (CASES / "push_sum.toml", {}),
        }
        for number, (phrase, (sweep, settings)) in enumerate(searches.items()):
            done = self.call(
                "tune",
                sweep,
                "--out",
                number,
                *sets(settings | {"iterations": 20, "realizations": 8}),
            )
            self.assertIn(phrase, done.stdout)
            self.call(f"{number}/tuned.toml", "--out", number, "--no-figures")
            self.assertEqual(len(self.rows(str(number))), 1)

    def test_an_axis_of_the_channel_is_refused(self):
        self.assertIn(
            "--set quantizer.bits=VALUE",
            self.call("tune", MAIN_JOB, "--set", "quantizer.bits=[2,3]", status=2).stderr,
        )


if __name__ == "__main__":
    if SANITIZED:
        del Tuning.test_both_objectives_beat_the_papers_stepsizes  # minutes of simulation
    main()
