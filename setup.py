"""Builds the C extension. Everything else is declared in pyproject.toml."""

import sysconfig

from setuptools import setup

# One abi3 wheel serves every later CPython, except the free-threaded builds, which lack the limited API.
FREE_THREADED = sysconfig.get_config_var("Py_GIL_DISABLED")

setup(
    cffi_modules=["csrc/build.py:kernels", "csrc/build.py:checker"],
    options={} if FREE_THREADED else {"bdist_wheel": {"py_limited_api": "cp310"}},
)
