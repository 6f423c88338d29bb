"""What has changed in a kept plan, on the supervisor's map."""

from playwright.sync_api import expect

from pipeline.keeping.arguments import KEYWORDS
from pipeline.keeping.stages import plan_keeping
from tests.towns import full_grid


def test_changes_are_listed_drawn_and_gone_to(open_map, tmp_path):
    town, keys = full_grid(tmp_path), {"depot": "E", "solver__method": "nn"}
    town.way("CF", name=(name := "<b>Mill</b> & Co"))
    old = town.plan(fleet=3, **keys)
    closed = [{"names": [name], "action": "close"}]
    page = open_map(plan_keeping(town.config(fleet=2, overrides=closed, **keys), old, style=KEYWORDS))
    expect(page.locator(".changes li")).to_have_count(3)
    expect(page.locator(".changes li").last).to_contain_text("Removed; loses")

    band = page.locator("path.change.gained")
    assert "L" in band.get_attribute("d")
    page.locator("[data-shows=gained]").uncheck()
    assert "L" not in band.get_attribute("d")

    lost = page.locator(".places", has=page.locator("> summary", has_text="Work lost"))
    lost.evaluate("(list) => list.open = true")
    lost.locator("button.row", has_text=name).click()
    expect(page.get_by_role("dialog")).to_contain_text(f"{name}Taken off a route100 m, was step")
