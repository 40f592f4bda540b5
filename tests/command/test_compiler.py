"""The system's C compiler may be odd, broken or slow, and the results must not notice."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

from support import DATA, GPUSWEEP, NO_COMPILER, Case, main

SWEEP = DATA / "faults/whole_powers/sweep.toml"
SHORT = {"iterations": 40, "realizations": 3}
QUICK = "-O0 -DGS_COMPACT"


def is_running(pid):
    stat = Path(f"/proc/{pid}/stat")
    try:
        return stat.read_text().rsplit(")")[-1].split()[0] != "Z"
    except OSError:
        return False


def wait_until(holds):
    for _ in range(3000):
        if holds():
            return True
        time.sleep(0.01)
    return False


class Compiler(Case):
    def setUp(self):
        super().setUp()
        (self.folder / "tmp").mkdir()
        self.env = {"XDG_CACHE_HOME": str(self.folder), "TMPDIR": str(self.folder / "tmp")}
        self.cache = self.folder / "gpusweep/kernels"
        self.runs = 0

    def script(self, name, body):
        self.write(name, f"#!/bin/sh\necho >> calls\n{body}\n")
        (self.folder / name).chmod(0o755)
        return {"CC": f"./{name}"}  # relative to the current folder

    def run_with(self, env):
        """Returns what it said, after checking its result."""
        self.runs += 1
        done, (row,) = self.quick(SWEEP, SHORT, out=f"out{self.runs}", env=self.env | env)
        _, (right,) = self.quick(SWEEP, SHORT, "--backend", "reference", out="reference")
        self.assertAlmostEqual(float(row["ace_mean"]), float(right["ace_mean"]), 9)
        self.assertFalse(list((self.folder / "tmp").iterdir()))
        return done.stderr

    def cached(self):
        return sorted(self.cache.glob("*.so"))

    def assert_compiles(self, rule, settings, *flags, env=None):
        settings = SHORT | settings | {"method": self.write("rule.toml", rule)}
        sweep = self.write("sweep.toml", 'graph = { kind = "exponential", agents = 11 }')
        _, (row,) = self.quick(sweep, settings, "--backend", "cpu", *flags, env=env)
        _, (right,) = self.quick(sweep, settings, "--backend", "reference", out="reference")
        self.assertEqual(self.record("out")["backend"], "cpu")
        self.assertAlmostEqual(float(row["ace_mean"]), float(right["ace_mean"]), 9)

    def test_clang_takes_a_long_chain_of_conditions(self):
        if not shutil.which("clang"):
            self.skipTest("there is no clang")
        for name in ("agent", "y"):
            chain = " or ".join(f"floor({name}) == {3 * k}" for k in range(280))
            self.assert_compiles(f'step = "x += total({chain})"', {}, env={"CC": "clang"})

    def test_choices_in_double_precision_compile_without_avx(self):
        rule = """
            send = { a = "x", b = "x + 1" }
            send_if = "abs(x) > 0.5 or t % 7 == 3"
            step = "x += 0.3 * (heard.a - load * x) + 0.01 * sum(if(x < y.a, y.b, 0))"
        """
        settings = {"agents.faulty": 2, "agents.fault": '"message + 5 * normal()"'}
        settings |= {"links.failure": 0.2, "precision": "double"}
        self.assert_compiles(rule, settings, "--isa", "portable")

    def test_a_failed_compile_is_not_cached_though_it_left_a_library(self):
        said = self.run_with(self.script("cc", f'cc "$@" {QUICK}\necho "error: quota"\nexit 1'))
        self.assertRegex(said, "reference backend.*./cc failed .error: quota")
        said = self.run_with(
            self.script("cc", 'while [ "$1" != -o ]; do shift; done; echo x > "$2"')
        )
        self.assertIn("cannot be loaded", said)
        self.assertFalse(self.cached())

    def test_fast_math_is_switched_off_or_else_found_out(self):
        for flags in ("-ffast-math", "-Ofast"):
            self.assertNotIn(
                "reference",
                self.run_with(self.script("cc", f'exec cc {flags} "$@" -O1 -DGS_COMPACT')),
            )
        sound = self.cached()
        for flags in ("-ffast-math", "-ffinite-math-only", "-O2 -ffp-contract=fast -march=native"):
            said = self.run_with(self.script("cc", f'exec cc "$@" -O1 -DGS_COMPACT {flags}'))
            self.assertIn("known answer", said, flags)
        self.assertEqual(self.cached(), sound)

    def test_each_compiler_has_its_own_code_and_a_machine_without_one_takes_any(self):
        one, other = (self.script(name, f'exec cc "$@" {QUICK}') for name in ("one", "other"))
        for env in (one, other, one):
            self.assertNotIn("reference", self.run_with(env))
        self.assertEqual((len(self.cached()), (self.folder / "calls").read_text()), (2, "\n\n"))
        self.assertNotIn("reference", self.run_with(NO_COMPILER))

    def test_a_missing_compiler_gives_way_to_the_systems(self):
        said = self.run_with({"CC": "x86_64-conda-linux-gnu-cc -m64"})
        self.assertRegex(said, "warning: CC names x86_64-conda.* so cc is used")
        self.assertNotIn("reference", said)

    def test_a_damaged_file_is_replaced_and_the_cache_is_bounded(self):
        env = self.script("cc", f'exec cc "$@" {QUICK}')
        self.run_with(env)
        (kernel,) = self.cached()
        kernel.write_bytes(kernel.read_bytes()[:999])
        for day in (1, 2, 3, 100):
            with (self.cache / f"{day}.so").open("wb") as file:
                file.truncate(9 if day == 100 else 100 << 20)
            os.utime(self.cache / f"{day}.so", (time.time() - day * 86400,) * 2)
        self.assertNotIn("reference", self.run_with(env))
        self.assertCountEqual([path.name for path in self.cached()], [kernel.name, "1.so", "2.so"])

    def start(self, env, *words):
        command = [GPUSWEEP, SWEEP, "--no-figures", "--quiet", *words]
        run = subprocess.Popen(
            command,
            cwd=self.folder,
            env=self.environment(self.env | env),
            stderr=subprocess.DEVNULL,
        )
        self.addCleanup(run.wait)
        self.addCleanup(run.kill)
        return run

    def test_the_caches_file_is_never_mapped(self):
        run = self.start(
            self.script("cc", f'exec cc "$@" {QUICK}'),
            "--set",
            "iterations=2e9",
            "--specialise",
            "never",
        )
        self.assertTrue(wait_until(self.cached))
        maps = Path(f"/proc/{run.pid}/maps").read_text()
        self.assertIn("gpusweep kernel", maps)
        self.assertNotIn(str(self.cache), maps)

    def test_a_stop_or_a_kill_ends_the_compiler_and_leaves_nothing(self):
        env = self.script("cc", "sleep 600 & echo $! > draft; mv draft pid; wait")
        for stop, status in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
            run = self.start(env)
            self.assertTrue(wait_until((self.folder / "pid").exists))
            pid = int((self.folder / "pid").read_text())
            run.send_signal(stop)
            self.assertEqual(run.wait(30), status)
            self.assertTrue(wait_until(lambda pid=pid: not is_running(pid)))
            self.assertTrue(wait_until(lambda: not list((self.folder / "tmp").iterdir())))
            (self.folder / "pid").unlink()
        self.assertFalse(self.cached())


if __name__ == "__main__":
    main()
