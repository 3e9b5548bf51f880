"""Models, fits and lists of optima from the command line."""

import io
import json
import math
from xml.etree import ElementTree

import pytest

from lowpoint.cli import main


@pytest.fixture(params=["here", "over HTTP"])
def run(request, capsys, tmp_path, monkeypatch):
    where = [] if request.param == "here" else ["--url", request.getfixturevalue("server").url]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.csv").write_text("Time (s);y\n0;1\n1;3,5\n2;6\n3;8,5\n", "cp1252")

    def run(*arguments, stdin=""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        return main([*arguments, *where]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("arguments", "x"),
    [
        (["solve", "sin(x)", "--bounds", "0", "2pi"], {"x": 1.5 * math.pi}),
        (["solve", "max 5x + 4y s.t. 6x + 4y <= 24; x + 2y <= 6; x, y >= 0", "--integers", "x", "y"], {"x": 4, "y": 0}),
        (["solve", "(w - 0.7)^2 - b", "--choices", "w=0.5,0.8", "--binaries", "b"], {"b": 1, "w": 0.8}),
        (["solve", "(x - 1)^2", "--b", "0", "9", "--s", "3", "--c", "x >= 2"], {"x": 2}),
        (["solve", "f(x)", "--define", "f(t)=(t - 2)^2"], {"x": 2}),
        (["solve", "sum((w - c)^2)", "--shape", "w=2", "--parameter", "c=[1,2]"], {"w[0]": 1, "w[1]": 2}),
        (["solve", "sum((y - m)^2)", "--data", "run.csv"], {"m": 4.75}),
        (["fit", "a*time + b", "run.csv"], {"a": 2.5, "b": 1}),
        (["fit", "a*time + b", "--loss", "huber", "run.csv"], {"a": 2.5, "b": 1}),
    ],
)
def test_flags(run, arguments, x):
    code, out, _ = run(*arguments, "--json")
    assert (code, json.loads(out)["x"]) == (0, pytest.approx(x))


def test_lists_of_optima(run):
    code, out, _ = run("minima", "cos(x)", "--bounds", "1", "4pi")
    assert (code, f"{math.pi:.10g}" in out, f"{3 * math.pi:.10g}" in out) == (0, True, True)
    assert f"{math.pi / 2:.10g}" in run("maxima", "sin(x)", "--bounds", "0", "3")[1]


def test_a_request_from_a_file_or_standard_input_with_flags_added(run, tmp_path):
    request = json.dumps({"expression": "x + y", "constraints": ["x >= 1"]})
    (tmp_path / "request.json").write_text(request, "utf-16")
    for name in ("request.json", "-"):
        _, out, _ = run("solve", "--request", name, "--constraint", "y >= 2", "--json", stdin=request)
        assert json.loads(out)["value"] == 3
    _, out, _ = run("fit", "--request", "-", "run.csv", "--json", stdin='{"expression": "a*time + 1"}')
    assert json.loads(out)["x"] == pytest.approx({"a": 2.5})
    assert "a  " in run("fit", "a*x", "-", stdin="x,y\n1,2\n2,4.1\n")[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "x^2", "--plot", "out.png"], "out.svg"),
        (["fit", "a*x", "nowhere.csv"], "Cannot read nowhere.csv"),
        (["fit", "a*time", "run.csv", "--plot", "run.csv"], "write over"),
        (["minima", "--request", "run.csv"], "not JSON"),
        (["solve", "x^2", "--define", "f"], "NAME=VALUE"),
        (["solve", "w^2", "--choices", "w=1,2", "--choices", "w=3"], "w is given 2 times"),
        (["solve", "f^2", "--define", "f=x", "--define", "f =x - 1"], "f is given 2 times"),
    ],
)
def test_bad_input(run, tmp_path, arguments, words):
    code, out, error = run(*arguments)
    assert (code, out, words in error) == (2, "", True)
    assert not (tmp_path / "out.png").exists()


@pytest.mark.parametrize("flag", ["--data", "--request"])
def test_a_second_file_is_not_dropped(flag, capsys):
    with pytest.raises(SystemExit) as ending:
        main(["solve", "x^2", flag, "one", flag, "two"])
    assert (ending.value.code, f"{flag} takes one file" in capsys.readouterr().err) == (2, True)


def test_a_fit_is_plotted(run, tmp_path):
    assert run("fit", "a*time^2 + b", "run.csv", "--plot", "fit.svg")[0] == 0
    assert ElementTree.parse(tmp_path / "fit.svg").find(".//*[@class='band']").get("d")


def test_a_long_search_shows_progress_apart_from_the_answer(run):
    slow = ["1e9(y - x^2)^2 + (1 - x)^2", "--start", "-1.2", "1", "--method", "gradient-descent"]
    only_time_ends_it = ["--limit", "seconds=2", "--limit", f"iterations={10**12}"]
    code, out, error = run("solve", *slow, *only_time_ends_it, "--progress", "--json")
    assert (code, json.loads(out)["status"], "s: iteration" in error) == (1, "time_limit", True)
