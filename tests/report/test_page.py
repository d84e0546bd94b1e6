import re
from pathlib import Path

import numpy as np
import pyproj
import pytest

import subcover as sc
from benchmarks import instances
from subcover.online.records import RULES

HOSTILE = ["</script><script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "$$\\frac{$$"]
PIXELS = """name => {
  const plot = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name("map"));
  const {x, y} = Bokeh.documents[0].get_model_by_name(name).data;
  const box = plot.el.getBoundingClientRect();
  return [...x].map((_, i) => [
    box.x + plot.frame.x_scale.compute(x[i]), box.y + plot.frame.y_scale.compute(y[i])]);
}"""


def pixels(page, name):
    page.wait_for_timeout(300)
    return np.array(page.evaluate(PIXELS, name))


@pytest.mark.parametrize("command", ["report", "solve"])
def test_names_stay_text_and_the_page_fetches_nothing(command, tmp_path, cli, browse):
    points = {"id": [*HOSTILE, "<b>far"], "x": [0, 5, 10, 20], "y": [0, 0, 0, 0]}
    problem = sc.applications.facilities_at(
        points, {"id": HOSTILE, "x": [0, 5, 10], "y": [1] * 3}, 2
    )
    if command == "solve":
        sc.save(tmp_path / "plan.html", problem, sc.solve(problem, unmet="partial"))
    else:
        with sc.OnlineCover.open(tmp_path / "<i>.db", unmet="partial") as plan:
            plan.add_problem(problem)
        assert cli("report", tmp_path / "<i>.db", "-o", tmp_path / "plan.html").status == 0
    page, stray = browse(tmp_path / "plan.html")
    for name, (x, y) in zip(HOSTILE, pixels(page, "demands"), strict=False):
        page.mouse.move(x, y)
        page.locator(".bk-Tooltip").get_by_text(name).wait_for(timeout=5000)
    assert {*HOSTILE, "<b>far"} <= set(page.locator("td").all_inner_texts())
    assert re.search("[Nn]o plan could cost less than 3", page.inner_text("#verdict"))
    assert not stray


@pytest.mark.parametrize(("west", "south"), [(25, 60), (179.99, -17)])
def test_the_map_has_true_proportions_and_zooms_pans_and_steps(west, south, tmp_path, browse):
    ends = pyproj.Geod(ellps="WGS84").fwd([west] * 3, [south] * 3, [0, 0, 90], [0, 5000, 5000])
    problem = sc.applications.facilities_at(np.transpose(ends[:2]), None, "1km", geographic=True)
    sc.save(tmp_path / "plan.html", problem, sc.solve(problem, budget=3))
    page, stray = browse(tmp_path / "plan.html")
    corner, north, east = before = pixels(page, "demands")
    side = east[0] - corner[0]
    assert before[1:] - corner == pytest.approx(np.array([[0, -side], [side, 0]]), abs=side / 100)
    page.mouse.move(*(north + east) / 2)
    page.mouse.wheel(0, -300)
    wider, taller = np.ptp(zoomed := pixels(page, "demands"), axis=0) / side
    assert wider == pytest.approx(taller, rel=0.01)
    assert wider > 1.2
    page.mouse.down()
    page.mouse.move(*(north + east) / 2 + 40, steps=8)
    page.mouse.up()
    assert (pixels(page, "demands") - zoomed > 20).all()
    whole = page.locator("#map").screenshot()
    page.fill("#step", "1")
    assert re.fullmatch(r"1 of 3 purchases \(the last is \d\): 33.3% .*", page.inner_text("#told"))
    assert page.locator("#map").screenshot() != whole
    assert "reach 1,000 m on the ground" in page.inner_text("#question")
    assert page.get_by_alt_text("Coverage against cost").is_visible()
    assert not stray


def test_a_large_page_fits_a_phone(tmp_path, browse):
    problem = instances.scattered(100_000, 2000, 8).problem()
    sc.save(path := tmp_path / "plan.html", problem, sc.solve(problem, method="greedy"))
    page, stray = browse(path, width=375)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    page.fill("#step", "0")
    assert page.inner_text("#told").endswith(": 0% of the demands in reach")
    assert (path.stat().st_size < 6_000_000, stray) == (True, [])


def test_every_rule_is_explained():
    text = Path("src/subcover/report/templates/plan.html").read_text()
    assert set(re.findall(r'(?m)^"([\w-]+)": "', text)) == set(RULES)


def test_a_large_plan_gives_a_small_page_with_every_purchase():
    cover = instances.uniform(300_000, 3000, 5)
    plan = sc.run(cover.matrix, cover.costs)
    page = plan.report(time_limit=0)
    purchases = page[page.index('id="purchases"') : page.index('id="hindsight"')]
    assert purchases.count("<tr><td") == len(plan.purchases) > 1000
    assert purchases[: purchases.index("<details>")].count("<tr><td") == 50
    assert len(page) < 1_000_000


def test_the_plots_show_the_plans_figures():
    plan = sc.run(sc.read("examples/homes.csv", sites="examples/masts.csv", within=4))
    spent, bound = (line.get_ydata()[-1] for line in plan.plot_spending().axes[0].lines)
    assert (spent, bound) == pytest.approx((plan.cost, plan.lower_bound))
    dots = {
        layer.get_label(): len(layer.get_offsets()) for layer in plan.plot_map().axes[0].collections
    }
    assert (dots["demand"], dots["bought"]) == (300, len(plan.selected))
    with pytest.raises(sc.InputError, match="no coordinates"):
        sc.OnlineCover().plot_map()
