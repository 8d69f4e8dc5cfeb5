import shutil

import pytest

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a campaign's report. The test fails if the page complains or asks for anything else."""
    file, complaints, requests, tabs = tmp_path / "report.html", [], [], []

    def open_report(campaign, **settings):
        file.write_bytes(campaign.report().encode())
        tab = browser.new_page(offline=True, **settings)
        tabs.append(tab)
        tab.on("console", lambda message: complaints.append(message.text))
        tab.on("pageerror", complaints.append)
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto(file.as_uri())
        return tab

    yield open_report
    for tab in tabs:
        tab.close()
    assert complaints == []
    assert set(requests) == {file.as_uri()}
