"""Builds the C extensions. Everything else is declared in pyproject.toml."""

import sysconfig

from setuptools import Extension, setup

# One abi3 wheel serves every later CPython, except the free-threaded builds, which lack the limited API.
FREE_THREADED = sysconfig.get_config_var("Py_GIL_DISABLED")
LIMITED_API = [] if FREE_THREADED else [("Py_LIMITED_API", "0x030A0000")]

setup(
    cffi_modules=["csrc/build.py:kernels", "csrc/build.py:checker"],
    ext_modules=[
        Extension(
            "pysat_sos._lists", ["csrc/python/lists.c"], define_macros=LIMITED_API, py_limited_api=not FREE_THREADED
        )
    ],
    options={} if FREE_THREADED else {"bdist_wheel": {"py_limited_api": "cp310"}},
)
