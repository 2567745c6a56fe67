"""The page of `joule calibrate`."""

from selenium.webdriver.support.select import Select

from joule_tools.cli import joule_json
from support import files


def test_it_plots_every_run_and_shows_names_as_text(report):
    hostile = "<img src=x onerror=alert(1)> {{script}}.csv"
    logs = [files.drive_log(report.folder / name) for name in ("plain.csv", hostile)]
    page = report.folder / "fit.html"
    fitted = joule_json("calibrate", *logs, "--report", page, "--json")
    report.browser.get(page.as_uri())
    report.settle()

    assert len(report.all("#runs .dot")) == len(fitted["held_out"]) == 8
    assert f"rolling_friction{fitted['rolling_friction']}" in report.text("#figures")
    assert report.text("#warnings ul") == "".join(fitted["warnings"])
    assert hostile in report.text("#errors")
    assert not report.all("img")
    Select(report["#log"]).select_by_visible_text(str(logs[1]))
    assert len(report.all("#power .curve")) == 2
