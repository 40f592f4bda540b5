"""Input past a limit is refused before the memory for it is taken."""

import gzip
import resource
import zipfile

from support import PAPER, SANITIZED, Case, main, sets


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


class Limits(Case):
    def refused(self, *words):
        self.assertIn("limit", self.call(*words, status=2, preexec_fn=cap).stderr)
        self.assertFalse((self.folder / "results").exists())

    def test_sweep_files(self):
        for text in (
            "a." * 10**6 + "a = 1",
            "a = " + "[" * 10**6,
            "a = " + "{b=" * 10**5,
            "#" * 10**7,
            "[" + "a . " * 10**5 + "a]",
        ):
            (self.folder / "big.toml").write_text(text)
            self.refused("big.toml")
        self.refused("/dev/zero")

    def test_sizes(self):
        for settings in (
            {"graph.agents": 2 * 10**9},
            {"graph.agents": 10**6},
            {"graph.agents": 10**7, "graph.kind": "ring"},
            {"graph.agents": 10**5, "graph.link_probability": 1e-9},
            {"graph.agents": 36, "graph.link_probability": 0.03},
            {"graph.agents": 2000, "graph.instances": 10**5},
            {"graph.kind": "geometric", "graph.agents": 10**6, "graph.radius": 1e-5},
            {"iterations": 1e13},
            {"graph.agents": 1000, "seed": "{from=1,to=1000,count=1000}"},
            {"iterations": "{from=1e9,to=2e9,count=1e5}", "output.points_per_decade": 100},
            {"links.delay": 10**6},
            {"noise.std": "{from=0,to=1,count=700}", "links.fading": "{from=0,to=1,count=700}"},
            {"realizations": 1e13},
            {"alpha.scale": "{from=0,to=1,count=1e12}"},
            {
                key: "{from=0,to=1,count=1e5}"
                for key in (
                    "alpha.scale",
                    "eta.scale",
                    "noise.std",
                    "links.failure",
                    "links.fading",
                )
            },
            {
                key: "{from=0,to=1,count=1000}"
                for key in ("noise.std", "links.failure", "links.fading")
            },
        ):
            with self.subTest(settings):
                self.refused(PAPER, *sets(settings))

    def test_graph_files(self):
        for text in (
            "%%MatrixMarket matrix coordinate pattern general\n2000000000 2000000000 1\n1 2\n",
            "2000000000\n1 2\n2 3\n",
        ):
            (self.folder / "graph").write_text(text)
            self.refused(PAPER, *sets({"graph.kind": "file", "graph.file": "graph"}))

    def test_limits_hold_after_unpacking(self):
        with gzip.open(self.folder / "graph", "wb", compresslevel=1) as file:
            for _ in range(100):
                file.write(b"1 2\n" * 10**6)
        self.refused(PAPER, *sets({"graph.kind": "file", "graph.file": "graph"}))
        with (
            zipfile.ZipFile(
                self.folder / "graph", "w", zipfile.ZIP_DEFLATED, compresslevel=1
            ) as archive,
            archive.open("a.npy", "w") as file,
        ):
            for _ in range(200):
                file.write(bytes(10**6))
        self.refused(PAPER, *sets({"graph.kind": "file", "graph.file": "graph"}))

    def test_a_summary_is_not_held_to_the_limit_on_input_files(self):
        def tight():
            resource.setrlimit(resource.RLIMIT_AS, (4 * 10**8, 4 * 10**8))

        axes = {key: "{from=0.1,to=0.9,count=440}" for key in ("alpha.scale", "eta.scale")}
        settings = axes | {
            "method": "aac",
            "iterations": 1,
            "graph.agents": 3,
            "output": "",
            "quantizer": "",
            "noise.std": 1,
        }
        self.call(
            "theory", PAPER, "--no-figures", "--threads", 1, *sets(settings), preexec_fn=tight
        )
        self.assertGreater((self.folder / "results/paper/summary.csv").stat().st_size, 4e8 / 8)


if __name__ == "__main__":
    main("a sanitizer cannot run under a cap on address space" if SANITIZED else None)
