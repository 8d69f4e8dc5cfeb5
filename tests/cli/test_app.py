import re
from unittest.mock import Mock

import pytest
import typer
from typer.testing import CliRunner

from orchestrator.cli import app as module


def test_no_help_shows_a_type_beside_a_flag():
    for command in ([], ["audit"], ["amend"]):
        shown = CliRunner().invoke(module.app, [*command, "--help"]).output
        assert "--help" in shown
        assert "<bool" not in shown.lower()
    group = typer.main.get_command(module.app)
    for command in group.commands.values():
        parameters = command.get_params(typer.Context(command))
        assert {p.metavar for p in parameters if getattr(p, "is_flag", False)} == {""}


@pytest.mark.parametrize("name", typer.main.get_command(module.app).commands)
def test_a_help_fits_on_a_screen_and_every_flag_is_shown_on_request(name):
    def shown(*more):
        return (
            CliRunner().invoke(module.app, [name, "--help", *more], env={"COLUMNS": "100"}).output
        )

    short, parameters = shown(), typer.main.get_command(module.app).commands[name].params
    assert len(short.strip().splitlines()) <= 28
    full = shown("--all") if "--help --all" in short else short
    flags = {flag for p in parameters if not p.hidden for flag in p.opts if flag.startswith("--")}
    assert flags <= set(re.findall(r"--[\w-]+", full))


def test_arguments_are_not_expanded_on_windows(monkeypatch):
    def app(arguments, **keys):
        raise SystemExit(arguments, keys["windows_expand_args"])

    monkeypatch.setattr(module, "app", app)
    for setting in ("gc", "atexit", "codecs", "sys"):
        monkeypatch.setattr(module, setting, Mock(argv=["orchestrator", "%A%", "{U+0024}a"]))
    monkeypatch.setattr("orchestrator.remedies.sys", Mock(platform="win32"))
    with pytest.raises(SystemExit) as ended:
        module.main()
    assert ended.value.code == (["%A%", "$a"], False)
