"""Each sweep in sweeps/published gives what its comments expect."""

import re

from support import ROOT, Case, main


class Published(Case):
    def test_known_results(self):
        for path in sorted((ROOT / "sweeps/published").iterdir()):
            expectations = re.findall(r"# Expect: (\w+) = (.*) within (\S+)", path.read_text())
            self.assertTrue(expectations, path)
            rows = self.quick(path, out=path.stem)[1]
            for column, values, tolerance in expectations:
                for row, value in zip(rows, values.split(","), strict=True):
                    self.assertAlmostEqual(
                        float(row[column]), float(value), delta=float(tolerance), msg=path
                    )


if __name__ == "__main__":
    main()
