"""Installs the package outside the checkout and runs its demo: `python -m tests.packaging [--from-git]`."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import requests

from tests.running import running_demo

CHECKOUT = Path(__file__).resolve().parent.parent
ANALYSED = """
from sessions.models import Session
print(*{session.run and str(session.run.summary["failed_stages"]) for session in Session.objects.all()})
"""


def install(scratch, from_git):
    source = f"git+{CHECKOUT.as_uri()}"
    if not from_git:
        subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", scratch, CHECKOUT], check=True)
        [source] = scratch.glob("*.whl")
    venv.create(scratch / "venv", with_pip=True)
    pip = [scratch / "venv/bin/pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--constraint", CHECKOUT / "requirements.txt", source], check=True)
    return str(scratch / "venv/bin/steadybeat")


def check_pages(demo):
    """Logs in, then fetches the worklist, a patient and a session, with every static file that they name."""
    browser = requests.Session()
    login_url = f"{demo.url}/account/login/"
    browser.get(login_url)
    login = {"login": demo.clinician["email"], "password": demo.clinician["password"]}
    worklist = browser.post(login_url, login | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}).text
    links = [re.search(rf'href="(/{kind}/[\da-f-]{{36}}/)"', worklist)[1] for kind in ("patients", "sessions")]
    pages = [worklist, *(browser.get(demo.url + link).text for link in [*links, "/api/v1/docs/"])]
    assets = {path for page in pages for path in re.findall(r'"(/static/[^"]+)"', page)}
    [plotly] = (path for path in assets if "plotly" in path)
    headers = browser.get(demo.url + plotly).headers
    assert "immutable" in headers["Cache-Control"] and headers["Content-Encoding"] in ("gzip", "br")
    for path in assets:
        browser.get(demo.url + path).raise_for_status()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--from-git", action="store_true", help="install the last commit by pip, not a built wheel")
    from_git = parser.parse_args().from_git
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        os.chdir(scratch)
        steadybeat = install(scratch, from_git)
        began = time.monotonic()
        with running_demo(scratch / "data", [steadybeat]) as demo:
            print(f"The installed demo was ready in {time.monotonic() - began:.0f} s.")
            check_pages(demo)
        assert demo.process.returncode == 0
        failures = subprocess.check_output([steadybeat, "shell", "-v0", "-c", ANALYSED, "--data-dir", demo.data_dir])
        assert failures.split() == [b"[]"], f"sessions or their stages failed: {failures}"
    print("Its pages, static files and analyses are whole.")


if __name__ == "__main__":
    main()
