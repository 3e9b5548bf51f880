"""Runs the examples in the README and docs/.

A `console` block's commands must print what follows them, where … stands for anything. A `python` or `javascript`
block must print what its `# ->` or `// ->` comments say.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from lowpoint.settings import Settings

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks_of(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def examples(language):
    return [
        pytest.param(block, id=f"{page.stem}-{index}")
        for page in PAGES
        for index, block in enumerate(blocks_of(page, language))
    ]


def assert_printed(printed, promised):
    pattern = ".*".join(map(re.escape, "".join(promised.split()).split("…")))
    assert re.fullmatch(pattern, "".join(printed.split())), printed


def local(text, server):
    return text.replace("localhost:8000", server.url.removeprefix("http://"))


@pytest.mark.parametrize("block", examples("console"))
def test_console(block, server, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    commands = re.findall(r"^\$ (.*\n(?:    .*\n)*)((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
    assert commands
    for command, promised in commands:
        result = subprocess.run(
            local(command, server),
            shell=True,
            capture_output=True,
            text=True,
            cwd=tmp_path,
            env=environment,
            check=False,
        )
        assert_printed(result.stdout, promised)
        assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("block", examples("python"))
def test_python(block, server, tmp_path):
    printed = subprocess.check_output([sys.executable, "-c", local(block, server)], text=True, cwd=tmp_path)
    assert_printed(printed, "".join(re.findall(r"# -> (.*)", block)))


@pytest.mark.parametrize("block", examples("javascript"))
def test_javascript(block, server, browser):
    with browser.new_page() as page:
        page.goto(server.url)
        capture = "const lines = []; const console = { log: (x) => lines.push(x) };"
        source = f"async () => {{ {capture}\n{local(block, server)}\nreturn lines.join(' '); }}"
        assert_printed(page.evaluate(source), "".join(re.findall(r"// -> (.*)", block)))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    pattern = r"\]\((?!http)([^)#]*)#?([^)]*)\)"
    links = [
        (page.parent / (name or page), anchor)
        for page in PAGES
        for name, anchor in re.findall(pattern, page.read_text())
    ]
    assert links
    assert [
        (file, anchor) for file, anchor in links if not file.exists() or (anchor and anchor not in anchors_of(file))
    ] == []


def test_every_setting_is_documented():
    documented = set(re.findall(r"^\| `([A-Z_]+)`", (ROOT / "docs/operations.md").read_text(), re.MULTILINE))
    assert documented == {name.upper() for name in Settings.model_fields}
