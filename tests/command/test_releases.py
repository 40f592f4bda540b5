"""Folders that release 0.2.0 wrote: what was right is served, and what was wrong is redone."""

import csv
import shutil

from support import DATA, Case, main

OLD = DATA / "second_release"
SWEEP = OLD / "sweep.toml"
MEASURED = ("ace_mean", "ace_sem", "mse_mean", "bias_mean", "saturated", "precision")


def measured(row):
    return [row[name] for name in MEASURED]


class SecondRelease(Case):
    def setUp(self):
        super().setUp()
        (self.folder / "old").mkdir()
        shutil.copy(OLD / "results.sqlite", self.folder / "old")
        with (OLD / "summary.csv").open() as file:
            self.before = list(csv.DictReader(file))

    def rows_before(self, variant):
        return [row for row in self.before if row["variant"] == variant]

    def test_right_results_are_served_without_a_step(self):
        variants = {row["variant"] for row in self.before if row["variant"].startswith("right")}
        self.assertEqual(len(variants), 5)
        for variant in variants:
            done, rows = self.quick(SWEEP, {"variant": variant}, out="old")
            self.assertEqual(self.record("old")["agent_updates"], 0, variant)
            self.assertNotIn("computed again", done.stderr)
            self.assertEqual([*map(measured, rows)], [*map(measured, self.rows_before(variant))])

    def test_wrong_results_are_computed_again_with_a_note(self):
        reasons = {
            "overshoot": "single precision",
            "power": "powers",
            "NaN": "NaN",
            "sum": "sums",
            "lost link": "links that were down",
            "reference": "never name r",
        }
        for name, reason in reasons.items():
            chosen = {"variant": f"wrong: {name}"}
            done, rows = self.quick(SWEEP, chosen, out="old")
            self.assertRegex(
                done.stderr, f"{len(rows)} stored results may be wrong, because.*{reason}"
            )
            self.assertNotEqual(
                [*map(measured, rows)], [*map(measured, self.rows_before(chosen["variant"]))]
            )
            self.quick(SWEEP, chosen, out="fresh")
            self.assert_same_tables("old", "fresh")
            self.assertNotIn("computed again", self.quick(SWEEP, chosen, out="old")[0].stderr)
            self.assertEqual(self.record("old")["agent_updates"], 0)

    def test_only_the_instances_with_wrong_noise_are_computed_again(self):
        done, rows = self.quick(SWEEP, {"variant": "mixed"}, out="old")
        changed = [
            measured(new) != measured(old)
            for new, old in zip(rows, self.rows_before("mixed"), strict=True)
        ]
        self.assertIn([True, False], [changed[k : k + 2] for k in range(3)])
        self.assertRegex(done.stderr, f"{sum(changed)} stored results? may be wrong.*noise")
        steps = self.record("old")["agent_updates"] / 70 / 12
        self.assertEqual(steps // 24, sum(changed))  # and one step for each that was checked
        self.quick(SWEEP, {"variant": "mixed"}, out="fresh")
        self.assert_same_tables("old", "fresh")

    def test_more_realizations_continue_what_has_the_same_bits(self):
        for variant, continues in (("right: a rule", True), ("right: a power", False)):
            more = {
                "variant": variant,
                "realizations": 100,
                "precision": self.rows_before(variant)[0]["precision"],
            }
            self.quick(SWEEP, more, out="old")
            self.quick(SWEEP, more, out="fresh")
            self.assert_same_tables("old", "fresh")
            updates = [self.record(out)["agent_updates"] for out in ("old", "fresh")]
            self.assertEqual(updates[0] < updates[1], continues, variant)


if __name__ == "__main__":
    main()
