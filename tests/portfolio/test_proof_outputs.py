"""A proof can be written to pipes, devices and open descriptors."""

import io
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from brute_force import optimum, uniform_formula

from pysat_sos import SOSMS, Status
from pysat_sos.proof.check import verify

FORMULA = uniform_formula(0, 10, 90, 2)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


def test_a_process_substitution():
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe, ThreadPoolExecutor(1) as reader:
        proof = reader.submit(pipe.read)
        try:
            SOSMS(FORMULA).solve(proof=f"/dev/fd/{writing}")
        finally:
            os.close(writing)
        assert verify(FORMULA, io.BytesIO(proof.result())) == optimum(FORMULA)


def test_a_named_pipe(tmp_path):
    path = tmp_path / "pipe"
    os.mkfifo(path)
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:  # the proof fits its buffer
        SOSMS(FORMULA).solve(proof=path)
        assert verify(FORMULA, io.BytesIO(pipe.read())) == optimum(FORMULA)
    assert path.is_fifo()


def test_a_device():
    assert SOSMS(FORMULA).solve(proof=os.devnull).status is Status.OPTIMAL


def test_a_redirected_descriptor_keeps_what_it_holds(tmp_path):
    with open(tmp_path / "log", "wb", buffering=0) as log:
        log.write(b"before\n")
        SOSMS(FORMULA).solve(proof=f"/dev/fd/{log.fileno()}")
        log.write(b"after\n")
    written = (tmp_path / "log").read_bytes()
    assert written.startswith(b"before\n") and written.endswith(b"after\n")
    assert verify(FORMULA, io.BytesIO(written[7:-6])) == optimum(FORMULA)


def test_descriptors_that_cannot_be_written():
    with open(__file__) as file, pytest.raises(PermissionError, match="reading only"):
        SOSMS(FORMULA).solve(proof=f"/dev/fd/{file.fileno()}")
    with pytest.raises(FileNotFoundError, match="not open"):
        SOSMS(FORMULA).solve(proof="/dev/fd/999")


def test_a_reader_that_has_left_is_an_error():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb"), pytest.raises(BrokenPipeError):
        SOSMS(FORMULA).solve(proof=f"/dev/fd/{writing}")
