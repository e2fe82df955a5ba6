"""Help is instant, because it loads no heavy library."""

import subprocess
import sys

import pytest

from cbqs_compile.cli import COMMANDS

HEAVY = {"qiskit", "numba", "llvmlite", "pyqir", "scipy", "matplotlib", "networkx", "highspy"}


def run_and_list_imports(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "cbqs_compile", *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr[-2000:]
    modules = (line.rpartition("|")[2].strip() for line in done.stderr.splitlines())
    return done.stdout, {module.partition(".")[0] for module in modules}


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_loads_neither_qiskit_nor_numba(command):
    text, loaded = run_and_list_imports(*command.split(), "--help")
    assert text.startswith("Usage:")
    assert "click" in loaded
    assert not loaded & HEAVY
