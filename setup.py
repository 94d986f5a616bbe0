"""Builds the compiled module.

SMOOTH_WERROR=1 turns warnings into errors, and SMOOTH_OPENMP=0 builds without OpenMP.
SMOOTH_OPTIMISE=0 builds slow code quickly.
"""

import os
import sys
import tempfile
from pathlib import Path

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension, build_ext
from setuptools import setup
from setuptools.errors import CompileError, LinkError

OPENMP_PROBE = "#include <omp.h>\nint main() { return omp_get_max_threads() < 1; }\n"
# Compiler and linker flags to try in turn: GCC and LLVM, then Apple's Clang with libomp.
OPENMP_FLAGS = [(["-fopenmp"], ["-fopenmp"]), (["-Xpreprocessor", "-fopenmp"], ["-lomp"])]


class Build(build_ext):
    """Adds the flags that this compiler takes."""

    def openmp_flags(self) -> tuple[list[str], list[str]]:
        for compiling, linking in OPENMP_FLAGS if os.getenv("SMOOTH_OPENMP") != "0" else []:
            with tempfile.TemporaryDirectory() as folder:
                source = Path(folder, "probe.cpp")
                source.write_text(OPENMP_PROBE)
                try:
                    objects = self.compiler.compile([str(source)], folder, extra_postargs=compiling)
                    self.compiler.link_executable(objects, "probe", folder, extra_postargs=linking)
                except (CompileError, LinkError):
                    continue
                return compiling, linking
        print("smooth: building without OpenMP, so it will use one core", file=sys.stderr)
        return ["-Wno-unknown-pragmas"], []

    def build_extensions(self) -> None:
        (core,) = self.extensions
        if self.compiler.compiler_type == "msvc":
            core.extra_compile_args += ["/O2", "/utf-8", "/openmp:llvm", "/openmp:experimental"]
        else:
            compiling, linking = self.openmp_flags()
            strict = ["-Werror"] if os.getenv("SMOOTH_WERROR") == "1" else []
            core.extra_compile_args += [
                "-O0" if os.getenv("SMOOTH_OPTIMISE") == "0" else "-O3",
                "-fno-wrapv",
                "-ffp-contract=fast",
                "-fno-math-errno",
                "-fno-trapping-math",  # lets a choice between two values become vector code
            ]
            core.extra_compile_args += ["-Wall", "-Wextra", *strict, *compiling]
            core.extra_link_args += linking
        super().build_extensions()


def sources(pattern: str) -> set[str]:
    return {path.as_posix() for path in Path("csrc").rglob(pattern)}


BINDINGS = sources("bindings/*.cpp")  # csrc/bindings.cpp includes them

ParallelCompile(default=0).install()
setup(
    ext_modules=[
        Pybind11Extension(
            "smooth._core",
            sorted(sources("*.cpp") - BINDINGS),
            depends=sorted(sources("*.hpp") | BINDINGS),
            include_dirs=["csrc"],
            cxx_std=17,
        ),
    ],
    cmdclass={"build_ext": Build},
)
