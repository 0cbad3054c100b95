import re
import shutil
import sys
from pathlib import Path

import pytest

from tools import manual

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(manual.DOCS.glob("*.md"))]


@pytest.mark.parametrize("page", manual.PAGES)
def test_the_tables_are_the_programs_own(page, qapp):
    if page == "shortcuts.md" and sys.platform != "linux":
        pytest.skip("the manual gives the keys of Linux")
    written = (manual.DOCS / page).read_text(encoding="utf-8")
    assert written == manual.rewritten(page, manual.PAGES[page]()), "run python -m tools.manual"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_the_python_example_runs(data, tmp_path, monkeypatch):
    for name in ("208.hea", "208.dat"):
        shutil.copy(data / "mitdb" / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    page = (manual.DOCS / "python.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert (tmp_path / "results" / "208.beats.csv").exists()
