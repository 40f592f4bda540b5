"""Each part of the source uses only the parts below it."""

import graphlib
import re
import subprocess

from support import BUILD, ROOT, Case, main

# From the bottom up. The folders of one layer may not use each other.
LAYERS = (
    "base toml rule kernels graph input cost sweep theory store view report,figures engine tune"
)
HEIGHT = {
    folder: height
    for height, layer in enumerate([*LAYERS.split(), "api,cli", "mpi"])
    for folder in layer.split(",")
}


class Layers(Case):
    def test_a_folder_includes_only_lower_ones(self):
        for path in [*ROOT.glob("host/*/*.[ch]"), *ROOT.glob("kernels/**/*.[ch]")]:
            own = path.parent.name if path.parents[1] == ROOT / "host" else "kernels"
            for header in re.findall(r'#include "(.*)"', path.read_text()):
                if (ROOT / "host" / header).exists():
                    used = header.split("/")[0]
                elif (ROOT / "kernels" / header).exists():
                    used = "kernels"
                else:
                    continue
                self.assertTrue(used == own or HEIGHT[used] < HEIGHT[own], f"{path}: {header}")

    def test_no_files_call_each_other_in_a_circle(self):
        objects = (BUILD / "host/CMakeFiles/gs_host.dir").glob("*/*.c.o")
        defined_in, needs = {}, {}
        for path in objects:
            source = f"{path.parent.name}/{path.stem}"
            if not (ROOT / "host" / source).exists():
                continue
            symbols = subprocess.check_output(["nm", path], text=True)
            defined_in |= dict.fromkeys(re.findall(r" [TDRB] (gs_\w+)", symbols), source)
            needs[source] = re.findall(r" U (gs_\w+)", symbols)
        self.assertGreater(len(needs), 50)
        uses = {
            source: {defined_in[name] for name in names if name in defined_in}
            for source, names in needs.items()
        }
        self.assertCountEqual(graphlib.TopologicalSorter(uses).static_order(), needs)


if __name__ == "__main__":
    main()
