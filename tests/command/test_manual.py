"""The manual's examples run as they are printed, and its links lead somewhere."""

import re
import shlex
import sys

from support import BUILD, ROOT, SANITIZED, Case, main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGE = {
    "PYTHONPATH": str(ROOT / "python"),
    "GPUSWEEP_LIBRARY": str(BUILD / "libgpusweep.so"),
    "PYTHONDONTWRITEBYTECODE": "1",
}


class Manual(Case):
    def follow(self, page):
        """Saves the blocks that start with a file's name, and runs the rest. Counts what ran."""
        ran = 0
        for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M):
            if named := re.match(r"# (\w+\.\w+)\n", block):
                self.write(named[1], block)
            elif language == "python" and not SANITIZED:
                self.call("-c", block, program=(sys.executable,), env=PACKAGE)
                ran += 1
            for line in re.findall(r"^gpusweep (.*)", block if language == "sh" else "", re.M):
                self.call(*shlex.split(line, comments=True))
                ran += 1
        return ran

    def test_the_walkthroughs_run(self):
        for page in ("../README", "tutorial", "tutorial-costs", "own-method", "python"):
            with self.subTest(page):
                self.assertTrue(self.follow(ROOT / f"docs/{page}.md") or SANITIZED)

    def test_the_reference_pages_examples_run(self):
        self.call(ROOT / "sweeps/rivals.toml", "--set", "iterations=50", "--no-figures")
        self.assertEqual(self.follow(ROOT / "docs/figures.md"), 1)
        self.assertEqual(self.follow(ROOT / "docs/sweep-file.md"), 1)
        self.assertEqual(self.follow(ROOT / "docs/input-files.md"), 1)
        self.assertEqual(self.follow(ROOT / "docs/costs.md"), 1)

    def test_links_lead_to_files_and_headings(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), f"{page.name}: {path}")
                if anchor:
                    headings = re.findall(
                        r"^#+ (.*)", target.read_text().lower().replace("`", ""), re.M
                    )
                    self.assertIn(anchor, [h.replace(" ", "-") for h in headings], page.name)


if __name__ == "__main__":
    main()
