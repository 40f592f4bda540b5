"""Work is never lost, and never done twice."""

import contextlib
import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import time

from support import GPUSWEEP, MAIN_JOB, ROOT, SANITIZED, SMALL, Case, main, sets

ENDLESS = {"iterations": 10**9}


class Resuming(Case):
    def start(self, out, settings, *flags):
        words = [GPUSWEEP, MAIN_JOB, "--out", out, "--no-figures", *sets(SMALL | settings), *flags]
        process = self.enterContext(
            subprocess.Popen(
                words, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
            )
        )
        self.addCleanup(process.kill)
        return process

    def query(self, out, sql):
        with (
            contextlib.closing(sqlite3.connect(self.folder / out / "results.sqlite")) as store,
            store,
        ):
            return store.execute(sql).fetchall()

    def await_checkpoint(self, out):
        for _ in range(3000):
            with contextlib.suppress(sqlite3.OperationalError):
                if (self.folder / out / "results.sqlite").exists() and self.query(
                    out, "SELECT 1 FROM blobs"
                ):
                    return
            time.sleep(0.02)
        self.fail("no checkpoint was written")

    def test_fifty_kills_change_no_byte(self):
        settings = {
            "iterations": 300 if SANITIZED else 6000,
            "realizations": 150,
            "graph.instances": 2,
        }
        flags = ["--batch", "600", "--checkpoint", "0.01"]
        start = time.monotonic()
        self.sweep("whole", settings, *flags)
        seconds, moments, kills, lives = time.monotonic() - start, random.Random(1), 0, 0
        while kills < (10 if SANITIZED else 50):
            process = self.start(f"life{lives}", settings, *flags)
            try:
                self.assertEqual(
                    process.wait(moments.uniform(0, seconds / 3)), 0, process.stderr.read()
                )
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
                kills += 1
                continue
            self.assert_same_tables("whole", f"life{lives}")
            lives += 1
        self.sweep(f"life{lives}", settings, *flags)
        self.assert_same_tables("whole", f"life{lives}")

    def test_an_edited_sweep_computes_only_what_is_new(self):
        per_realization = 16 * 36 * 200
        self.sweep("fresh", {"realizations": 300})
        self.sweep("hundred", {"realizations": 100})
        for realizations, simulated, twin in (
            (100, 100, "hundred"),
            (300, 200, "fresh"),
            (300, 0, "fresh"),
            (100, 0, "hundred"),
        ):
            self.sweep("edited", {"realizations": realizations})
            self.assertEqual(self.record("edited")["agent_updates"], simulated * per_realization)
            self.assert_same_tables("edited", twin)
        self.sweep("edited", {"realizations": 100, "alpha.exponent": "{from=0.4,to=1,count=7}"})
        self.assertEqual(self.record("edited")["agent_updates"], 12 * 36 * 200 * 100)
        self.assertEqual(len(self.rows("edited")), 28)

    def test_realizations_as_an_axis_and_repeated_values(self):
        self.sweep("axis", {"realizations": 30})
        self.sweep("axis", {"realizations": "[70,200,70]"}, "--batch", 64)
        self.sweep("plain", {"realizations": 200})
        means = [row["ace_mean"] for row in self.rows("axis") if row["realizations"] == "200"]
        self.assertEqual(means, [row["ace_mean"] for row in self.rows("plain")])

    def test_the_store_does_not_grow_with_realizations(self):
        for out, realizations in (("few", 65), ("many", 1985)):
            self.sweep(out, {"realizations": realizations, "iterations": 20}, "--batch", 1024)
        size = "SELECT count(*), sum(length(sums)) FROM results"
        self.assertEqual(self.query("few", size), self.query("many", size))

    def test_a_signal_stops_the_run_and_says_how_to_go_on(self):
        for out, number in (("int", signal.SIGINT), ("term", signal.SIGTERM)):
            process = self.start(out, ENDLESS, "--checkpoint", "0.2")
            self.await_checkpoint(out)
            self.assertIn("another gpusweep", self.sweep(out, status=1).stderr)
            process.send_signal(number)
            self.assertEqual(process.wait(60), 130)
            self.assertIn("the same command continues it", process.stderr.read())

    def test_the_tables_grow_while_the_run_goes_on(self):
        settings = {"iterations": 100000, "alpha.exponent": "{from=0.4,to=1,count=2000}"}
        process = self.start("out", settings, "--batch", "64")
        while not (self.folder / "out/run.json").exists():
            self.assertIsNone(process.poll())
            time.sleep(0.02)
        process.kill()
        process.communicate()
        rows = self.rows("out")
        self.assertTrue(0 < len(rows) < 8000, len(rows))
        ends = [(row["t"], row["ace_mean"]) for row in self.rows("out", "curves")]
        self.assertEqual(ends, [("100000", row["ace_mean"]) for row in rows])
        self.assertIn("has not finished", self.call("report", "out", status=2).stderr)

    def test_a_long_batch_goes_on_from_its_checkpoint(self):
        settings = {"iterations": 10**4 if SANITIZED else 5 * 10**5}
        self.sweep("whole", settings, "--backend", "cpu")
        process = self.start("cut", settings, "--checkpoint", "0.05", "--backend", "cpu")
        self.await_checkpoint("cut")
        process.kill()
        process.wait()
        self.sweep("cut", settings, "--backend", "cpu", "--threads", 1)
        self.assertLess(self.record("cut")["agent_updates"], self.record("whole")["agent_updates"])
        self.assert_same_tables("whole", "cut")
        self.assertEqual(self.query("cut", "SELECT count(*) FROM blobs"), [(0,)])

    def test_a_bad_store_is_named_and_left_alone(self):
        faults = {
            "newer gpusweep": lambda store: self.query(
                store.parent.name, "PRAGMA user_version = 2"
            ),
            "fails its checksum": lambda store: self.query(
                store.parent.name, "UPDATE results SET sums = zeroblob(length(sums))"
            ),
            "is damaged": lambda store: store.write_bytes(store.read_bytes()[:40000]),
            "no gpusweep store": lambda store: store.write_text("my notes, not a database"),
        }
        for number, (message, harm) in enumerate(faults.items()):
            self.sweep(str(number))
            store, tables = self.folder / str(number) / "results.sqlite", self.tables(str(number))
            harm(store)
            before = store.read_bytes()
            self.assertIn(message, self.sweep(str(number), status=1).stderr)
            self.assertTrue(store.read_bytes() == before and self.tables(str(number)) == tables)

    def test_a_full_disk_harms_nothing(self):
        self.sweep("out")
        tables = self.tables("out")
        for limit, settings in (
            (20000, {}),
            (90000, {"realizations": 100}),
        ):  # a table, then the store
            done = self.sweep(
                "out",
                settings,
                status=1,
                preexec_fn=lambda size=limit: resource.setrlimit(
                    resource.RLIMIT_FSIZE, (size, size)
                ),
            )
            self.assertIn("finished work is kept", done.stderr)
            self.assertTrue(self.tables("out") == tables)
        self.sweep("out")
        self.assertEqual(self.record("out")["agent_updates"], 0)
        self.assertIn("cannot write /proc/gpusweep", self.sweep("/proc/gpusweep", status=1).stderr)

    def test_other_files_are_left_alone(self):
        theirs = [
            self.folder / name
            for name in ("out/notes.txt", "out/figures/mine.png", "taken/summary.csv")
        ]
        for path in theirs:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("mine")
        self.sweep("out", figures=True)
        self.sweep("out", {"method": "pac"}, figures=True)
        self.assertFalse((self.folder / "out/figures/map.png").exists())
        self.assertIn("was not written by gpusweep", self.sweep("taken", status=2).stderr)
        self.assertEqual([path.read_text() for path in theirs], ["mine"] * 3)

    def test_a_store_of_format_1_opens_whole(self):
        shutil.copytree(ROOT / "tests/data/format1", self.folder / "old")
        expected = self.rows("old", "expected")
        self.call("old/sweep.toml", "--out", "old", "--no-figures", "--backend", "cpu")
        self.assertEqual(self.record("old")["agent_updates"], 0)
        for row, before in zip(self.rows("old"), expected, strict=True):
            for name, value in before.items():
                if not name.endswith("_theory") or not value:
                    self.assertEqual(row[name], value, name)
                elif row[name]:
                    self.assertAlmostEqual(float(row[name]) / float(value), 1, delta=0.03)
                else:
                    self.assertTrue(row["theory_withheld"])
        # The same sweep from nothing: the draws are the same, and only rounding may differ.
        self.call("old/sweep.toml", "--out", "new", "--no-figures", "--backend", "cpu")
        for row, before in zip(self.rows("new"), expected, strict=True):
            self.assertAlmostEqual(
                float(row["ace_mean"]) / float(before["ace_mean"]), 1, delta=1e-3
            )


if __name__ == "__main__":
    main()
