import os
import shutil

import pytest


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    """A headless Chromium. With SKFDA_LDM_REQUIRE_BROWSER=1, its absence is a failure."""
    give_up = pytest.fail if os.environ.get("SKFDA_LDM_REQUIRE_BROWSER") == "1" else pytest.skip
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    program, driver = next(filter(None, programs), None), shutil.which("chromedriver")
    if not (program and driver):
        give_up("needs Chromium and chromedriver on the PATH")
    try:
        from selenium import webdriver
    except ImportError:
        give_up("needs selenium")

    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync disable-dev-shm-usage window-size=1200,900"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"  # Chromium does not start as root otherwise.
    for flag in *flags.split(), f"user-data-dir={tmp_path_factory.mktemp('profile')}":
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium
