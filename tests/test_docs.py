"""Runs the examples of the manual, page by page, beside a copy of `instances`.

`python` blocks share a namespace. In `sh` blocks, a line that ends in `# exits 1` must do so. A
block after `<!-- file: NAME -->` is saved under that name. Other blocks show output or set-up.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n+)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)")


def run_shell_line(line, homloc):
    expected = int(found[1]) if (found := re.search(r"# exits (\d)$", line)) else 0
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    needs_shell = "*" in line or any(word in ("|", ">", "&&", ";") for word in lexer)
    if line.startswith("homloc ") and not needs_shell:
        status, _, errors = homloc(*shlex.split(line, comments=True)[1:])
    else:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", line],
            env={**os.environ, "PATH": path},
            capture_output=True,
            text=True,
        )
        status, errors = done.returncode, done.stderr
    assert status == expected, f"{line}\n{errors}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples_run(page, tmp_path, monkeypatch, homloc):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {"__name__": "example"}
    for name, language, code in BLOCK.findall(page.read_text()):
        assert name or language in ("python", "sh", "console", "text"), f"never run:\n{code}"
        if name:
            Path(name).write_text(code)
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "sh":
            for line in filter(str.strip, code.replace("\\\n", " ").splitlines()):
                run_shell_line(line, homloc)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    names = [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles]
    return {*names, *(f"{name}-1" for name in names if names.count(name) > 1)}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in LINK.findall(BLOCK.sub("", page.read_text())):
            goal = page.parent / name if name else page
            if not goal.exists() or (anchor and anchor not in anchors(goal)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert not broken


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
