"""The docs' quick examples run. A slow one, or one that needs more, is fenced as `console`."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from gpu_gafwa.io.dispatch import Dispatch
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.options import names_of
from gpu_gafwa.search.settings import SEARCH_OPTIONS, Saving
from tests.cases import ROOT

PAGES = {
    path: path.read_text("utf-8")
    for path in [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/*/*.md"))]
}
EXAMPLES = {
    path.name: blocks
    for path, text in PAGES.items()
    if (blocks := re.findall(r"^```(sh|python)\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
}


@pytest.mark.parametrize(
    "page",
    [pytest.param(p, marks=pytest.mark.slow) if p == "experiments.md" else p for p in EXAMPLES],
)
def test_examples(gafwa, page):
    shutil.copytree(ROOT / "examples", "examples")
    names = {}
    for language, block in EXAMPLES[page]:
        if language == "python":
            exec(block, names)
            continue
        for line in block.replace("\\\n", " ").splitlines():
            ran = gafwa("", *shlex.split(line, comments=True)[1:])
            assert ran.status == 0, (line, ran.err)


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for link, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)", text):
            target = Path(path.parent, link).resolve() if link else path
            assert target.exists(), (path.name, link)
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
            assert not anchor or anchors.count(anchor) == 1, (path.name, link, anchor)


def test_the_reference_is_that_of_the_docstrings():
    page = runpy.run_path(str(ROOT / "docs" / "reference.py"))["page"]()
    assert page == PAGES[ROOT / "docs" / "use" / "reference.md"], "Run python docs/reference.py"


def test_no_table_of_figures_is_empty():
    assert not [path.name for path, text in PAGES.items() if "-->\n<!-- end" in text]


def test_every_option_is_documented():
    reference = PAGES[ROOT / "docs" / "use" / "commands.md"]
    names = names_of(*SEARCH_OPTIONS, Saving, Dispatch, *INSTANCE_OPTIONS)
    assert [name for name in names if f"`--{name.replace('_', '-')}`" not in reference] == []
