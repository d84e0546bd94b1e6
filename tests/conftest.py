import io
import json
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data files."""
    folder = os.environ.get("SUBCOVER_DATA")
    if not folder or not Path(folder).is_dir():
        if os.environ.get("SUBCOVER_NO_SKIPS"):
            pytest.fail("SUBCOVER_DATA does not name the folder of public data")
        pytest.skip("set SUBCOVER_DATA to the folder of public data")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def _in_the_project(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent.parent)


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file of this name, and return its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run a command in this process."""
    from subcover.cli import execute

    # Switching kernels off is for a process of its own.
    monkeypatch.setattr("subcover.core.jit.interpret", lambda: None)

    def cli(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        status = execute([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return cli
