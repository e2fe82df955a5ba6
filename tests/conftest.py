import os

import pytest
from hypothesis import settings

os.environ["QDK_PYTHON_TELEMETRY"] = "none"
os.environ.setdefault("MPLBACKEND", "Agg")
# Idle BLAS threads spin, which starves the other test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--refresh-golden", action="store_true", help="rewrite the golden files")


@pytest.fixture
def golden(request):
    """Compare text with a file in tests/golden, and return the file's path."""

    def compare(name, text):
        path = request.config.rootpath / "tests" / "golden" / name
        if request.config.getoption("--refresh-golden"):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        assert text == path.read_text(encoding="utf-8"), "run `make golden` if this is intended"
        return path

    return compare


@pytest.fixture
def cbqs():
    """Run the command in this process, and return Click's result."""
    from click.testing import CliRunner

    from cbqs_compile.cli import main

    def run(*arguments, stdin=None):
        return CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)

    return run
