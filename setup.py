"""Builds the C extension. Everything else is declared in pyproject.toml."""

from setuptools import setup

setup(
    cffi_modules=["csrc/build.py:kernels", "csrc/build.py:checker"],
    options={"bdist_wheel": {"py_limited_api": "cp310"}},
)
