import json
import math
import socket
from xml.etree import ElementTree

import pytest

from lowpoint.cli import main


@pytest.fixture(params=["here", "over HTTP"])
def solve(request, capsys):
    where = [] if request.param == "here" else ["--url", request.getfixturevalue("server").url]

    def run(*arguments):
        return main(["solve", *arguments, *where]), *capsys.readouterr()

    return run


def test_a_readable_result_and_trace(solve):
    code, out, _ = solve("x - 5 sin(x)", "--bounds", "1", "2", "--method", "hybrid")
    assert code == 0
    assert f"{math.acos(0.2):.15g}" in out
    assert out.split()[:4] == ["#", "step", "x", "value"]


@pytest.mark.parametrize(
    ("arguments", "x"),
    [
        (["-x^2", "--bounds", "-1e1", "-.5"], {"x": -10}),
        (["--maximize", "-(x+1)^2", "--start", "-3"], {"x": -1}),
        (["-h + h^2", "--bounds", "-inf", "inf"], {"h": 0.5}),
        (["x - y", "--bounds", "x", "-1", "1", "y", "0", "2"], {"x": -1, "y": 2}),
        (
            ["(x-a)^2 + y^2", "--parameter", "a=-2", "--constraint", "-x <= 1", "--start", "x=0", "y=1"],
            {"x": -1, "y": 0},
        ),
        (
            [
                "x^2",
                "--method",
                "newton",
                "--option",
                "safeguard=false",
                "--limit",
                "iterations=5",
                "--tolerance",
                "x=1e-3",
            ],
            {"x": 0},
        ),
    ],
)
def test_arguments(solve, arguments, x):
    code, out, _ = solve(*arguments, "--json")
    assert (code, json.loads(out)["x"]) == (0, pytest.approx(x))


def test_exit_codes_tell_failures_apart(solve):
    assert solve("x")[0] == 1
    assert solve("x", "--bounds", "1")[0] == 2
    code, _, error = solve("x + * 2")
    assert (code, error.splitlines()[-2:]) == (2, ["  x + * 2", "      ^"])


def test_a_server_that_is_not_there(capsys):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))  # ours, and not listening
        assert main(["solve", "x^2", "--url", f"127.0.0.1:{silent.getsockname()[1]}"]) == 3
    assert "cannot reach" in capsys.readouterr().err


def test_plot(solve, tmp_path):
    assert solve("x^2 + y^2", "--start", "1", "--plot", str(tmp_path / "plot.svg"))[0] == 0
    assert ElementTree.parse(tmp_path / "plot.svg").find(".//*[@class='optimum']") is not None
