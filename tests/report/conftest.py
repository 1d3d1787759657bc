import shutil
from contextlib import ExitStack

import pytest

import dgframe
from tests.report.browsing import chromium, opened


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright.sync_api", reason="the page's tests need playwright")
    if not shutil.which("chromium"):
        pytest.skip("the page's tests need Chromium: no `chromium` is on the PATH")
    with chromium() as started:
        yield started


@pytest.fixture
def view(browser):
    """Opens a folder's report. The test fails if the page logs anything, opens a dialog or asks for another file."""
    with ExitStack() as stack:
        yield lambda folder, **options: stack.enter_context(opened(browser, folder / "report.html", **options))


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    """A saved front of three objectives, with two levels and switching."""
    case = dgframe.load_case(
        "ieee33",
        levels={"light": {"load": 0.5, "hours": 5000}, "peak": {"load": 1.0, "hours": 3760}},
        devices=[{"type": "dg", "count": 2}, {"type": "capacitor", "count": 1}],
        reconfigure=True,
        objectives=["loss", "voltage_deviation", "hosting_capacity"],
    )
    result = dgframe.run(case, "nsga2", evaluations=500)
    return result, result.save(tmp_path_factory.mktemp("front") / "saved")
