import json
import signal
import subprocess
import sys
from typing import NamedTuple

import pytest

import seawall
from seawall.cli import run


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working directory, but for the example "tiny"."""
    monkeypatch.chdir(tmp_path)
    seawall.example("tiny", "tiny")
    return tmp_path


@pytest.fixture
def cli(capsys):
    """Runs a command in this process. Words are split at spaces, unless they come one by one."""

    def command(words, *more):
        capsys.readouterr()
        status = run([*words.split(), *map(str, more)])
        return Ran(status, *capsys.readouterr())

    return command


@pytest.fixture
def start():
    """Starts the real command."""
    started = []

    def command(words, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        started.append(subprocess.Popen([sys.executable, "-m", "seawall", *words.split()], **options))
        return started[-1]

    yield command
    for process in started:
        if process.poll() is None:
            process.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
            process.wait()
