"""Opening a report in Chromium. `python -m tests.report.browsing REPORT FIGURE SVG` saves one of its figures."""

import shutil
import sys
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@contextmanager
def opened(browser, path, width=1040):
    address, faults = path.absolute().as_uri(), []
    page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == address or faults.append(request.url))
    try:
        page.goto(address)
        page.wait_for_selector("body[data-shown]")
        yield page
    finally:
        page.close()
        assert not faults


def save_figure(page, figure, path):
    with page.expect_download() as download:
        page.click(f"#{figure} .save")
    download.value.save_as(path)


if __name__ == "__main__":
    report, figure, target = sys.argv[1:]
    with chromium() as browser, opened(browser, Path(report)) as page:
        save_figure(page, figure, target)
