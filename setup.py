"""Compiles every .pyx file. All else is in pyproject.toml.

With CONIC_SANITIZE set, the build has bounds checks and AddressSanitizer; see `make sanitize`.
"""

import os
import shutil
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SANITIZE = bool(os.environ.get("CONIC_SANITIZE"))
BUILD = Path("build", "sanitized" if SANITIZE else "optimized")
INCLUDE = BUILD / "include"
LEVELS = "-O0", "-O1", "-O2", "-g"


def sources(*suffixes):
    """Each file with its place in the installed package. The two links in conic/ are not followed."""
    for folder in "conic", "cones", "algorithms":
        for place, _, names in os.walk(folder):
            for path in (Path(place, name) for name in sorted(names) if name.endswith(suffixes)):
                yield path, path if folder == "conic" else "conic" / path


class Build(build_ext):
    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()
        if self.inplace:  # pip would start each editable build afresh.
            self.build_lib, self.build_temp = str(BUILD / "lib"), str(BUILD / "objects")

    def build_extensions(self):
        # Fused products and -ffast-math would break the checker's error-free sums.
        flags = ["-ffp-contract=off", "-fno-math-errno", "-fno-strict-aliasing"]
        flags += ["-O1", "-g", "-fsanitize=address"] if SANITIZE else ["-O3", "-g0"]
        # The last of each kind counts, so the builder's own come again.
        flags += [flag for flag in os.environ.get("CFLAGS", "").split() if flag in LEVELS]
        for extension in self.extensions if self.compiler.compiler_type != "msvc" else ():
            extension.extra_compile_args = extension.extra_link_args = flags
        super().build_extensions()


# An sdist has no links, so `cimport conic.algorithms…` needs the headers laid out as they are installed.
for path, installed in sources(".pxd", "__init__.py"):
    (INCLUDE / installed).parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(path, INCLUDE / installed)

extensions = [
    Extension(
        ".".join(installed.with_suffix("").parts),
        [path.as_posix()],
        include_dirs=[np.get_include()],
        define_macros=[
            ("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION"),
            ("NPY_TARGET_VERSION", "NPY_2_0_API_VERSION"),
        ],
    )
    for path, installed in sources(".pyx")
]
directives = {
    "language_level": 3,
    "boundscheck": SANITIZE,
    "initializedcheck": SANITIZE,
    "wraparound": False,
    "cdivision": True,
    "cpow": True,
    "auto_pickle": False,
    "annotation_typing": False,
    "infer_types": True,
}
setup(
    ext_modules=cythonize(
        extensions, build_dir=str(BUILD / "c"), include_path=[str(INCLUDE)], compiler_directives=directives
    ),
    cmdclass={"build_ext": Build},
)
