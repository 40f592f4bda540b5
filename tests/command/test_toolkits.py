"""Other toolkits than the build's: an old one, pip's packages, one that fails, and none."""

import importlib
import os
import re
import shutil
import subprocess
import sys
import unittest

from support import (
    BUILD,
    GPUSWEEP,
    HAS_CUDA,
    PAPER,
    ROOT,
    SANITIZED,
    STANDIN_FOLDER,
    TINY,
    Case,
    main,
    sets,
    standin,
)

RULE = TINY | {"method": "heavy_ball", "realizations": 3, "precision": "single"}
CUDA_12 = BUILD / "cuda-12"
NVRTC_12 = CUDA_12 / "nvidia/cuda_nvrtc/lib/libnvrtc.so.12"
needs_cuda_12 = unittest.skipUnless(
    (BUILD / "gpusweep_cuda_12.so").exists(), "run scripts/install-cuda-12, and build again"
)
# NVRTC knows no such GPU, and so gives PTX, which needs no wrapper to run on the stand-in.
FUTURE_GPU = {"devices": 1, "architecture": 990}


FAILING_NVRTC = "#!/bin/sh\necho nvrtc: error: failed to open its builtins\nexit 1\n"

sys.path.insert(0, str(ROOT / "bench"))
COUNTS = importlib.import_module("gpu_counts")


def system_loader():
    return re.search(r"/\S*/ld-linux\S*", subprocess.check_output(["ldd", GPUSWEEP], text=True))[0]


@unittest.skipUnless(HAS_CUDA, "no CUDA Toolkit")
class Libraries(Case):
    def setUp(self):
        super().setUp()
        self.sweep("cpu", RULE, "--backend", "cpu")

    def place(self, library, folder, name=None):
        (self.folder / folder).mkdir(parents=True, exist_ok=True)
        shutil.copy(library, self.folder / folder / (name or library.name))

    def bare_machine(self, **settings):
        """It has the driver, and the system's loader knows of no toolkit."""
        self.place(STANDIN_FOLDER / "libcuda.so.1", "driver")
        env = standin(**settings) | {
            "LD_LIBRARY_PATH": str(self.folder / "driver"),
            "GPUSWEEP_CUDA_MODULE": str(BUILD / "gpusweep_cuda.so"),
        }
        return {"env": env, "program": [system_loader(), "--inhibit-cache", GPUSWEEP]}

    def run_rule(self, env, **options):
        fresh_cache = {"XDG_CACHE_HOME": str(self.folder), "CUDA_CACHE_DISABLE": "1"}
        self.sweep("gpu", RULE, "--backend", "cuda", env=env | fresh_cache, **options)
        self.assertRegex(self.kernels("gpu"), "^cuda: .*compiled for the channel")

    def test_nvrtc_finds_its_builtins_when_it_is_loaded_by_its_path(self):
        self.write("main.cu", 'extern "C" __global__ void kernel(float *x) { *x = 1; }')
        program = [system_loader(), "--inhibit-cache", BUILD / "gpusweep_nvrtc"]
        env = {"LD_LIBRARY_PATH": "", "CUDA_CACHE_DISABLE": "1"}
        self.call(COUNTS.find_nvrtc(), self.folder, 0, program=program, env=env)
        self.assertIn(".entry kernel", (self.folder / "image").read_text())

    def test_the_toolkits_nvrtc_is_found_without_the_loaders_help(self):
        self.run_rule(**self.bare_machine(**FUTURE_GPU))
        self.assert_same_tables("cpu", "gpu")

    def test_an_nvrtc_that_fails_leaves_auto_with_the_cpu(self):
        self.place(BUILD / "gpusweep_cuda.so", "broken")
        (self.folder / self.write("broken/gpusweep_nvrtc", FAILING_NVRTC)).chmod(0o755)
        env = standin() | {"GPUSWEEP_CUDA_MODULE": str(self.folder / "broken/gpusweep_cuda.so")}
        env["XDG_CACHE_HOME"] = str(self.folder)
        cause = "NVRTC failed .error: failed to open its builtins"
        self.assertRegex(self.sweep("auto", RULE, env=env).stderr, f"using the CPU.*{cause}")
        self.assertEqual(self.record("auto")["backend"], "cpu")
        self.assertRegex(
            self.sweep("gpu", RULE, "--backend", "cuda", env=env, status=1).stderr, cause
        )
        few = sets({"iterations": 3, "graph.agents": 6, "realizations": 1})
        printed = self.call("verify", PAPER, *few, "--specialise", "always", env=env).stdout
        self.assertRegex(printed, f"compiled kernels: skipped: {cause}")

    def test_libraries_are_found_where_pip_puts_them(self):
        machine = self.bare_machine(devices=1, cusparse=1299)
        for setting, packages in (
            ("VIRTUAL_ENV", "a [b]/lib/python3.12/site-packages"),
            ("HOME", "home/.local/lib/python3.11/site-packages"),
        ):
            self.place(STANDIN_FOLDER / "libcusparse.so.12", f"{packages}/nvidia/cu13/lib")
            env = machine["env"] | {setting: str(self.folder / packages.split("/")[0])}
            printed = self.call("devices", env=env, program=machine["program"]).stdout
            self.assertIn("cusparse: 12.99", printed)

    @needs_cuda_12
    def test_the_module_of_cuda_12_runs_a_rule_through_nvrtc_12(self):
        module = {"GPUSWEEP_CUDA_MODULE": str(BUILD / "gpusweep_cuda_12.so")}
        env = standin(**FUTURE_GPU, driver=12000) | module | {"GPUSWEEP_NVRTC": str(NVRTC_12)}
        self.assertIn("nvrtc: 12.0", self.call("devices", env=env).stdout)
        self.run_rule(env)
        self.assert_same_tables("cpu", "gpu")

    @needs_cuda_12
    def test_a_t4_with_a_driver_for_cuda_12_takes_pips_nvrtc_12_beside_the_package(self):
        (wrapper,) = STANDIN_FOLDER.glob("libnvrtc.so.*")
        self.place(wrapper, "packages/nvidia/cuda_nvrtc/lib", "libnvrtc.so.12")
        self.place(BUILD / "gpusweep_cuda.so", "packages/gpusweep")
        env = standin(devices=1, sms=40, driver=12020, jit=0, nvrtc=NVRTC_12)
        env["GPUSWEEP_CUDA_MODULE"] = str(self.folder / "packages/gpusweep/gpusweep_cuda.so")
        self.assertIn("nvrtc: 12.0", self.call("devices", env=env).stdout)
        self.run_rule(env)
        self.assert_same_tables("cpu", "gpu")


@unittest.skipUnless(HAS_CUDA, "no CUDA Toolkit")
class MachineCode(Case):
    def test_nvrtcs_register_kernel_spills_nothing(self):
        source = COUNTS.write_source(self.folder)
        for sm in (75, 80):
            _, spilt = COUNTS.compile_kernel(source, sm)
            self.assertEqual(spilt, 0, f"sm_{sm}")


# Takes an object from the main build unless it depends on the toolkit, which saves minutes.
COPYING_LAUNCHER = f"""#!/bin/sh
for word; do [ "$before" = -o ] && object=$word; before=$word; done
case $word in {ROOT}/*.c|{ROOT}/*.cpp)
    grep -q cuda_build.h "$word" || {{ cp "{BUILD}/$object" "$object" && exit; }}
esac
exec "$@"
"""


class Building(Case):
    def script(self, name, text):
        (self.folder / self.write(name, text)).chmod(0o755)
        return self.folder / name

    def configure(self, *flags, **options):
        """Returns what it warned of, on one line."""
        words = [f"-S{ROOT}", "-Bbuild", "-GNinja", "-DGPUSWEEP_TESTS=OFF", "-DGPUSWEEP_MPI=OFF"]
        return " ".join(self.call(*words, *flags, program=["cmake"], **options).stderr.split())

    def test_a_build_that_finds_no_toolkit_says_so(self):
        warned = self.configure("-DCMAKE_DISABLE_FIND_PACKAGE_CUDAToolkit=ON")
        self.assertRegex(warned, "WITHOUT CUDA.*no toolkit of version 12 or later was found")
        self.assertNotIn("WITHOUT CUDA", self.configure("-DGPUSWEEP_CUDA=OFF"))

    @unittest.skipUnless(HAS_CUDA, "no CUDA Toolkit")
    def test_make_builds_each_set_of_kernels_once_and_older_gpus_are_left_out(self):
        words = [f"-S{ROOT}", "-Bmake", "-GUnix Makefiles", "-DGPUSWEEP_TESTS=OFF"]
        done = self.call(
            *words, program=["cmake"], env={"CUDAARCHS": "50-real;70;80-real;90-virtual"}
        )
        self.assertNotIn("WITHOUT CUDA", done.stderr)
        rules = "".join(path.read_text() for path in self.folder.rglob("build.make"))
        self.assertEqual(re.findall(r"code=(sm_\d+)", rules), ["sm_80"] * 6)

    @unittest.skipUnless(HAS_CUDA and not SANITIZED, "no CUDA Toolkit, or a sanitized build")
    def test_an_nvcc_that_rejects_the_hosts_gcc_stops_nothing(self):
        gcc_99 = self.script("g++", '#!/bin/sh\nexec g++ -U__GNUC__ -D__GNUC__=99 "$@"\n')
        launcher = self.script("launcher", COPYING_LAUNCHER)
        flags = [f"-DCMAKE_{language}_COMPILER_LAUNCHER={launcher}" for language in ("C", "CXX")]
        cause = "nvcc .* does not work here .*unsupported GNU version.*CUDAHOSTCXX"
        self.assertRegex(self.configure(*flags, env={"CUDAHOSTCXX": str(gcc_99)}), cause)
        build = ["--build", "build", "--target", "programs", "--parallel", os.cpu_count()]
        printed = self.call(*build, program=["cmake"]).stdout
        self.assertRegex(printed.strip().splitlines()[-1], f"WITHOUT CUDA.*{cause}")

        program = [self.folder / "build/gpusweep"]
        self.assertRegex(self.call("devices", program=program).stdout, f"cuda +none: .*{cause}")
        done = self.sweep("out", TINY, "--quiet", program=program, env=standin())
        self.assertRegex(done.stderr, f"warning: using the CPU: .*{cause}")
        self.assertNotIn("WITHOUT CUDA", self.configure(env={"CUDAHOSTCXX": "g++"}))


if __name__ == "__main__":
    main()
