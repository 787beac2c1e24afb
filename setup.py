"""Builds every `NAME.pyx` under `cython_src/` as `evofor._native.NAME`; see also pyproject.toml."""

import gc
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("cython_src")
HEADERS = sorted(str(header) for header in SOURCES.rglob("*.h"))
# Cython's memoryview runtime, of which every module would otherwise compile its own copy.
RUNTIME = "_runtime"
# EVOFOR_CHECKED=1 turns bounds checks on and builds under AddressSanitizer and UBSan.
CHECKED = os.environ.get("EVOFOR_CHECKED") == "1"
SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g"] if CHECKED else []
# Results must not depend on the machine: no fused contraction, and no -march=native.
FLAGS = ["-ffp-contract=off", "-fno-math-errno", "-fno-strict-aliasing", "-pthread", "-g0"]
# A module named NAME_avx2 or NAME_avx512 is imported only on a processor that has the extension.
AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512vl", "-mavx512dq", "-mavx512bw", "-mavx512cd"]
X86_FLAGS = {"avx2": AVX2, "avx512": AVX512}

# Most of the compiler's time goes to code that talks to Python, where no run spends its own. So
# Cython's shortcuts through the interpreter are off, and modules of little else get less.
SHORTCUTS = ["CYTHON_USE_PYLONG_INTERNALS", "CYTHON_UNPACK_METHODS", "CYTHON_FAST_THREAD_STATE"]
LIGHT = {"crew", "fitness", "landscapes", "packing", "walker"}


def vector_flags(source: Path) -> list[str]:
    return X86_FLAGS.get(source.stem.rpartition("_")[2], [])


def extension(source: Path) -> Extension:
    effort = (
        "-Og" if source.stem == RUNTIME else "-O1" if CHECKED or source.stem in LIGHT else "-O3"
    )
    plain = [f"-D{shortcut}=0" for shortcut in SHORTCUTS]
    return Extension(
        f"evofor._native.{source.stem}",
        [str(source)],
        include_dirs=[str(source.parent)],
        depends=HEADERS,
        extra_compile_args=[effort, *FLAGS, *plain, *vector_flags(source), *SANITIZE],
        extra_link_args=["-pthread", *SANITIZE],
    )


def extensions() -> list[Extension]:
    on_x86 = platform.machine().lower() in ("x86_64", "amd64")
    sources = [path for path in sorted(SOURCES.rglob("*.pyx")) if on_x86 or not vector_flags(path)]
    # Cython writes the runtime's source itself, under this name in its build folder.
    return [extension(source) for source in (Path(f"{RUNTIME}.c"), *sources)]


class BuildKernels(build_ext):
    def run(self) -> None:
        kind = "checked kernels" if CHECKED else "kernels"
        news = f"Compiling evofor's {kind}: {len(self.extensions)} modules of C, under a minute"
        print(news, flush=True)
        if not sys.stdout.isatty():  # pip keeps a build's output to itself
            with suppress(OSError):
                Path("/dev/tty").write_text(f"\n  {news}\n")
        super().run()


gc.disable()  # Cython's trees are no garbage, and searching them takes a quarter of its time
setup(
    packages=[*find_packages(include=["evofor", "evofor.*"]), "evofor.campaigns"],
    package_dir={"evofor": "evofor", "evofor.campaigns": "campaigns"},
    package_data={
        "": ["py.typed", "*.pyi", "*.toml", "*.html", "*.css", "*.j2", "*.npz", "*.ttf"],
    },
    ext_modules=cythonize(
        extensions(),
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=[str(SOURCES), str(SOURCES / "walker")],
        shared_utility_qualified_name=f"evofor._native.{RUNTIME}",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "binding": False,
            "emit_code_comments": False,
            "auto_pickle": False,
            "optimize.unpack_method_calls": False,
        },
    ),
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
