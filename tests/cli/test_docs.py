"""The commands and the code in the docs run, and print what the docs show."""

import json
import re
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"(?:^`([\w/.]+)`\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    """The file that each block is to be saved as, its language and its text."""
    return BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))


def replay(cli, transcript):
    """Each line that is shown must be printed, but for its spacing."""
    for step in transcript.split("$ seawall ")[1:]:
        command, *shown = step.splitlines()
        ran = cli(command)
        printed = " ".join((ran.out + ran.err).split())
        assert ran.status == 0, ran.err
        assert shown
        assert [line for line in shown if " ".join(line.split()) not in printed] == [], printed


def test_the_tutorial(cli, monkeypatch):
    monkeypatch.setattr("seawall.api.running.local_cores", lambda: 1)
    Path("exports").mkdir()
    for file, language, text in blocks("docs/tutorial.md"):
        if language == "csv":
            Path(file).write_text(text, encoding="utf-8")
        else:
            replay(cli, text)
    report = Path("plan/report.html").read_text(encoding="utf-8")
    assert all(f'id="{name}"' in report for name in ("design", "stress", "sweep"))


def test_the_readme_shows_what_the_demo_prints(cli):
    first = blocks("README.md")[0][2]
    assert first.startswith("$ python3 dev.py demo\n")
    replay(cli, first.replace("python3 dev.py", "seawall").replace("...\n", ""))
    summary = json.loads(Path("seawall-demo/summary.json").read_bytes())
    assert summary["today"]["risk_removed"] > 2 * summary["buffer"]["cost"] > 0
    assert ",expedite," in Path("seawall-demo/playbook.csv").read_text(encoding="utf-8")
    assert cli("example demo editable").status == 0
    ran = cli("verify editable seawall-demo --json")
    assert (ran.status, ran.json["notes"]) == (0, [])


def test_the_python_page(capsys):
    shutil.rmtree("tiny")
    code = "\n".join(text for _, _, text in blocks("docs/python.md"))
    exec(code, {})
    promised = re.findall(r"^print.*  # (.*)", code, re.MULTILINE)
    assert promised
    assert set(promised) <= set(capsys.readouterr().out.splitlines())


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = {
        page: {
            (page.parent / to).resolve() for to in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8"))
        }
        for page in pages
    }
    assert [(page.name, to.name) for page in pages for to in links[page] if not to.exists()] == []
    assert {page.resolve() for page in (ROOT / "docs").glob("*.md")} <= links[pages[0]]


def test_links_to_a_heading_find_it():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    broken = [
        (page.name, to, anchor)
        for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md"))
        for to, anchor in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", page.read_text("utf-8"))
        if anchor not in anchors(page.parent / to if to else page)
    ]
    assert broken == []
