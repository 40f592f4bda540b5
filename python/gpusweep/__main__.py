"""The gpusweep command, which the package carries as a program."""

import os
import sys

from ._engine import LIBRARY


def main() -> None:
    # Without /proc, the loader learns only from this where the wheel's libraries are.
    os.environ["LD_ORIGIN_PATH"] = str(LIBRARY.parent)
    os.execv(LIBRARY.with_name("gpusweep"), ["gpusweep", *sys.argv[1:]])


if __name__ == "__main__":
    main()
