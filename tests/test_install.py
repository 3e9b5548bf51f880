"""Lowpoint as others install and call it. These need the package registries, so they run in CI or with -m install."""

import json
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.programs import needs
from tests.support.server import running_server
from tests.test_docs import blocks_of

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.install
TYPED_CALLER = """
import lowpoint

x: float = lowpoint.minimize("x - 5 sin(x)", bounds=[1, 2]).x["x"]
print(x)

def misuse(client: lowpoint.Client) -> None:
    client.fit("a*x", "run.csv", los="huber")  # type: ignore[call-arg]
"""


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(tmp_path, source):
    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
        run(sys.executable, "-m", "build", "--outdir", tmp_path, tmp_path / "source", cwd=tmp_path)
        (requirement,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run("venv/bin/pip", "install", "--constraint", ROOT / "constraints.txt", requirement, cwd=tmp_path)
    assert "dask" not in run("venv/bin/pip", "freeze", cwd=tmp_path)
    (tmp_path / "run.csv").write_text("x,y\n0,1\n1,3\n2,5\n")
    assert json.loads(run("venv/bin/lowpoint", "fit", "a*x + b", "run.csv", "--json", cwd=tmp_path))[
        "x"
    ] == pytest.approx({"a": 2, "b": 1})
    (tmp_path / "caller.py").write_text(TYPED_CALLER)
    assert float(run("venv/bin/python", "caller.py", cwd=tmp_path)) == pytest.approx(math.acos(0.2))
    run(sys.executable, "-m", "mypy", "--strict", "--python-executable", "venv/bin/python", "caller.py", cwd=tmp_path)
    with running_server([tmp_path / "venv/bin/lowpoint"]) as server:
        assert server.post("minimize", expression="x - 5 sin(x)", bounds=[1, 2]).json()["x"]["x"] == pytest.approx(
            math.acos(0.2)
        )
        pages = server.client.get("/").text + server.client.get("/docs").text
        files = [
            *re.findall(r'"(static/[^"]+)"', pages),
            "static/vendor/katex/fonts/KaTeX_Main-Regular.woff2",
            "static/vendor/katex/LICENSE",
        ]
        assert all(server.client.get(f"/{file}").is_success for file in files)


def test_a_generated_typescript_client_type_checks_and_calls(server, tmp_path):
    npm, npx = needs("npm"), needs("npx")
    shutil.copy(ROOT / "tests/typescript/package.json", tmp_path)
    (example,) = blocks_of(ROOT / "docs/calling.md", "typescript")
    misuse = '\n// @ts-expect-error\n() => client.POST("/v1/minimize", { body: { expression: "x", method: "no" } });\n'
    (tmp_path / "example.ts").write_text(example.replace("http://localhost:8000", server.url) + misuse)
    run(npm, "install", "--no-package-lock", "--ignore-scripts", cwd=tmp_path)
    run(npx, "openapi-typescript", f"{server.url}/openapi.json", "-o", "lowpoint.d.ts", cwd=tmp_path)
    run(npx, "tsc", "--strict", "--target", "es2022", "--module", "nodenext", "example.ts", cwd=tmp_path)
    assert float(run("node", "example.js", cwd=tmp_path)) == pytest.approx(math.acos(0.2))
