import os
import re
import shutil
import subprocess

import pytest

import subcover as sc
from benchmarks import instances

HOSTILE = ["<script>document.title='run'</script>", '"><img src=x onerror=alert(1)>', "$\\frac{$"]
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"


def rendered(page, folder):
    """Return the page's DOM as headless Chromium builds it."""
    browser = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if browser is None:
        (pytest.fail if os.environ.get("SUBCOVER_NO_SKIPS") else pytest.skip)("needs Chromium")
    command = [browser, "--headless", *QUIET.split(), f"--user-data-dir={folder / 'profile'}"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    return subprocess.run(
        [*command, "--dump-dom", page.as_uri()],
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    ).stdout


def test_ids_stay_text_in_a_browser_and_the_page_needs_nothing_else(tmp_path, cli):
    points = {"id": [*HOSTILE, "<b>far"], "x": [0, 5, 10, 99], "y": [0, 0, 0, 0]}
    sites = {"id": HOSTILE, "x": [0, 5, 10], "y": [1, 1, 1]}
    with sc.OnlineCover.open(tmp_path / "<i>.db", unmet="partial") as plan:
        plan.add_problem(sc.applications.facilities_at(points, sites, 2))
    assert cli("report", tmp_path / "<i>.db", "-o", tmp_path / "plan.html").status == 0
    dom = rendered(tmp_path / "plan.html", tmp_path)
    assert not re.search("<(script|b|i)[ >]", dom)
    assert "<title>&lt;i&gt;.db: subcover report</title>" in dom
    assert dom.count("<td>&lt;script&gt;document.title='run'&lt;/script&gt;</td>") >= 3
    assert re.findall(r'<img src="([^",]*)', dom) == ["data:image/png;base64"] * 2
    assert "&lt;b&gt;far</td><td>the nearest site is" in dom
    assert "Spent 3; no plan could cost less than 3" in dom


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
