import json
import shlex
import shutil

import pytest
from typer.testing import CliRunner

from orchestrator.cli.app import app
from tests.lab import PROTOCOLS


class Shell:
    """Runs commands as typed, in a scratch folder that holds the example protocols."""

    def __call__(self, line, code=0, answers=None):
        arguments = shlex.split(line.removeprefix("orchestrator "))
        result = CliRunner().invoke(app, arguments, input=answers, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    def json(self, line, code=0):
        return json.loads(self(f"{line} --json", code).stdout)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ORCHESTRATOR_DB", raising=False)
    monkeypatch.setenv("ORCHESTRATOR_USER", "bench")
    shutil.copytree(PROTOCOLS, "protocols")
    return Shell()
