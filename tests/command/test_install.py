"""The package and the library, used from outside the checkout."""

import shutil

from support import BUILD, HAS_CUDA, ROOT, SANITIZED, Case, main, sets

CONSUMER = """cmake_minimum_required(VERSION 3.20)
project(consumer C)
find_package(gpusweep REQUIRED)
add_executable(best best.c)
target_link_libraries(best gpusweep::gpusweep)
"""


class Package(Case):
    def test_the_unpacked_deb_serves_the_command_and_the_library(self):
        self.call("--config", BUILD / "CPackConfig.cmake", "-B", ".", program=["cpack"])
        (deb,) = self.folder.glob("gpusweep_*.deb")
        depends = self.call("-f", deb, "Depends", program=["dpkg-deb"]).stdout
        for package in ("libigraph", "libsqlite3", "libnlopt", "gnuplot"):
            self.assertIn(package, depends)
        self.assertNotIn("mpi", depends)
        self.assertIn("gcc", self.call("-f", deb, "Recommends", program=["dpkg-deb"]).stdout)
        self.call("-x", deb, "root", program=["dpkg-deb"])
        usr = self.folder / "root/usr"
        self.assertEqual(list(usr.rglob("*standin*")), [])
        for pattern in ("gpusweep.1*", "completions/gpusweep", "array.sbatch", "copyright"):
            self.assertTrue(list(usr.rglob(pattern)), pattern)
        sweeps = usr / "share/gpusweep/sweeps"
        self.call(
            sweeps / "eta_alpha.toml",
            *sets({"iterations": 50, "realizations": 2}),
            program=[usr / "bin/gpusweep"],
        )
        self.assertEqual(len(self.rows("results/eta_alpha")), 1406)
        devices = self.call("devices", program=[usr / "bin/gpusweep"]).stdout
        self.assertEqual("built without the CUDA Toolkit" in devices, not HAS_CUDA)
        self.assertNotIn("is missing", devices)

        (pc,) = usr.rglob("gpusweep.pc")
        env = {"PKG_CONFIG_PATH": str(pc.parent), "LD_LIBRARY_PATH": str(pc.parent.parent)}
        shutil.copy(ROOT / "docs/best.c", self.folder)
        flags = self.call(
            "--cflags", "--libs", "gpusweep", program=["pkg-config"], env=env
        ).stdout.split()
        self.call("-std=c11", "-Wall", "-Werror", "best.c", *flags, "-o", "best", program=["cc"])
        (self.folder / "CMakeLists.txt").write_text(CONSUMER)
        self.call("-S.", "-Bconsumer", f"-DCMAKE_PREFIX_PATH={usr}", program=["cmake"])
        self.call("--build", "consumer", program=["cmake"])
        for program in ("./best", "consumer/best"):
            self.assertRegex(
                self.call(sweeps / "paper.toml", program=[program], env=env).stdout,
                r"aac: ACE 0\.\d+",
            )
        self.assertIn(
            "cannot open", self.call("none.toml", program=["./best"], env=env, status=1).stderr
        )


if __name__ == "__main__":
    main(
        None
        if shutil.which("dpkg-shlibdeps") and not SANITIZED
        else "no dpkg-dev, or a sanitized build"
    )
