"""Each recipe is run on the page's own network, and costs what the page says."""

import re
from pathlib import Path

import pytest

import seawall

PAGE = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
FILE = re.compile(r"^`([\w/.]+)`\n\n```csv\n(.*?)^```", re.MULTILINE | re.DOTALL)
COST = re.compile(r"(?:for|cost is)\s(\d+,\d{3})\.")
BASE, *SECTIONS = PAGE.split("\n## ")
RECIPES = {"no recipe": BASE} | {text.splitlines()[0]: text for text in SECTIONS if FILE.search(text)}


@pytest.mark.parametrize("recipe", RECIPES.values(), ids=RECIPES)
def test_a_recipe_costs_what_the_page_says(tmp_path, recipe):
    (tmp_path / "net").mkdir()
    for name, content in FILE.findall(BASE + recipe):
        (tmp_path / name).write_text(content, encoding="utf-8")
    summary = seawall.solve(tmp_path / "net", gap=0, workers=1).summary
    (stated,) = COST.findall(recipe)
    assert (summary["status"], summary["verified"], summary["warnings"]) == ("optimal", True, [])
    assert summary["objective"] == pytest.approx(float(stated.replace(",", "")))
