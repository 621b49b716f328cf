"""Call the command line in this process, which spares each test the imports."""

import json

from typer.testing import CliRunner

from odmts_flows.cli import app

# Legs that are given need no search, and so no compiled solver.
GIVEN = ("--set", 'design.legs=[["s0", "s1"], ["s1", "s0"]]')
UNSIMULATED = ("--set", "simulation.replications=0")


def call(*arguments, status=0, stdin=None):
    result = CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def call_json(*arguments):
    return strict_json(call(*arguments, "--json").stdout)
