"""Builds every `NAME.pyx` under `cython_src/` as `evofor._native.NAME`; see also pyproject.toml."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

SOURCES = Path("cython_src")
# EVOFOR_CHECKED=1 turns bounds checks on and builds under AddressSanitizer and UBSan.
CHECKED = os.environ.get("EVOFOR_CHECKED") == "1"
SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if CHECKED else []
# Results must not depend on the machine: no fused contraction, and no -march=native.
FLAGS = ["-O1", "-g"] if CHECKED else ["-O3", "-g0"]
FLAGS += ["-ffp-contract=off", "-fno-math-errno", "-fno-strict-aliasing", "-pthread", *SANITIZE]
# A module named NAME_avx2 or NAME_avx512 is imported only on a processor that has the extension.
AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512vl", "-mavx512dq", "-mavx512bw", "-mavx512cd"]
X86_FLAGS = {"avx2": AVX2, "avx512": AVX512}
RUNTIME, RUNTIME_FLAGS = "evofor._native._runtime", ["-O1"]


def extensions() -> list[Extension]:
    on_x86 = platform.machine().lower() in ("x86_64", "amd64")
    headers = sorted(str(header) for header in SOURCES.rglob("*.h"))
    # Without it, every module would compile its own copy of Cython's memoryview runtime.
    found = [
        Extension(
            RUNTIME,
            ["build/cython/_runtime.c"],
            extra_compile_args=FLAGS + RUNTIME_FLAGS,
            extra_link_args=SANITIZE,
        )
    ]
    for source in sorted(SOURCES.rglob("*.pyx")):
        vector_flags = X86_FLAGS.get(source.stem.rpartition("_")[2], [])
        if on_x86 or not vector_flags:
            found.append(
                Extension(
                    f"evofor._native.{source.stem}",
                    [str(source)],
                    include_dirs=[str(source.parent)],
                    depends=headers,
                    extra_compile_args=FLAGS + vector_flags,
                    extra_link_args=["-pthread", *SANITIZE],
                )
            )
    return found


setup(
    packages=[*find_packages(include=["evofor", "evofor.*"]), "evofor.campaigns"],
    package_dir={"evofor": "evofor", "evofor.campaigns": "campaigns"},
    package_data={"": ["py.typed", "*.pyi", "*.toml", "*.html", "*.css", "*.j2", "*.npz", "*.ttf"]},
    ext_modules=cythonize(
        extensions(),
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=[str(SOURCES), str(SOURCES / "walker")],
        shared_utility_qualified_name=RUNTIME,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
