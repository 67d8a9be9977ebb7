"""The manual's examples run, and its links lead somewhere.

A fence under `<!-- file: NAME -->` is saved, and one under `<!-- run -->` is run.
Each page has one folder, and its examples run in order.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {
    str(page.relative_to(ROOT)): page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
EXAMPLE = re.compile(r"<!-- (run|file: (.+?)) -->\n```(\w*)\n(.*?)```", re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if "<!-- run -->" in text_of(page)])
def test_the_examples_run(name, cli, tmp_path):
    examples = EXAMPLE.findall(text_of(PAGES[name]))
    assert len(examples) == text_of(PAGES[name]).count("<!-- ") - text_of(PAGES[name]).count("<!-- matrix")
    python = ""
    for _, file, language, text in examples:
        if file:
            (tmp_path / file).parent.mkdir(exist_ok=True)
            (tmp_path / file).write_text(text, encoding="utf-8")
        elif language == "python":
            python += text  # later examples use the names of earlier ones
        else:
            for line in text.replace("\\\n", " ").splitlines():
                if words := shlex.split(line, comments=True):
                    assert words[0] == "pycosim"
                    done = cli(*words[1:])
                    assert done.returncode == 0, f"{line}\n{done.stderr}"
    if python:
        done = subprocess.run([sys.executable, "-c", python], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", PAGES)
def test_the_links_lead_somewhere(name):
    page = PAGES[name]
    prose = re.sub(r"```.*?```|`[^`\n]*`(?!\])", "", text_of(page), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", one).lower().replace(" ", "-") for one in headings]


def test_the_readme_lists_every_page():
    assert [
        name for name in PAGES if name != "README.md" and f"({name})" not in text_of(PAGES["README.md"])
    ] == []


def test_the_tests_that_the_manual_names_exist():
    tests = "".join(map(text_of, ROOT.glob("tests/**/test_*.py")))
    named = re.findall(r"`(test_\w+)`", "".join(map(text_of, PAGES.values())))

    assert len(named) > 15
    assert [name for name in named if f"def {name}(" not in tests] == []
