"""Input past a limit is refused before the memory for it is taken."""

import resource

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


if __name__ == "__main__":
    main("a sanitizer cannot run under a cap on address space" if SANITIZED else None)
