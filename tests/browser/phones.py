"""A patient's phone on the guided page, on a clock that the test moves."""

import json
import os
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import expect
from scipy.signal import resample_poly

import analytics
from analytics.simulation import Bout, Physiology, simulate
from tests.browser.steps import assert_accessible
from tests.factories import PASSWORD
from tests.running import wait_until

PATIENCE_MS = 60_000
STRAP_HZ = 131  # a little off its name, as a real one may be
KEPT_ON_THE_PHONE = """async () => {
  const settled = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const database = await settled(indexedDB.open((await indexedDB.databases())[0].name));
  const count = (name) => settled(database.transaction(name).objectStore(name).count());
  return (await count("records")) + (await count("chunks"));
}"""
FIRST_RECORD = """async () => {
  const settled = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const database = await settled(indexedDB.open((await indexedDB.databases())[0].name));
  return (await settled(database.transaction("records").objectStore("records").getAll()))[0];
}"""
IS_READY_FOR_OFFLINE = """async (urls) => {
  const copies = await Promise.all(urls.map((url) => caches.match(url)));
  return [navigator.serviceWorker.controller, ...copies].every(Boolean);
}"""
# The server answers in real time. A request that timed out by the moved clock would wait for a retry on a paused one.
NO_TIME_LIMITS = "AbortSignal.timeout = () => new AbortController().signal"
SET_HIDDEN = """(hidden) => {
  Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
  document.dispatchEvent(new Event("visibilitychange"));
}"""


def real_or_simulated_heart():
    """An ECG with its beats: a treadmill run of the TROIKA set where the corpus is at hand."""
    path = Path(os.environ.get("STEADYBEAT_CORPUS", "")) / "beats/troika/01_TYPE01.edf"
    if path.is_file():
        return analytics.read(path).ecg, np.array(json.loads(path.with_suffix(".json").read_text())["beats_s"])
    made = simulate(Physiology(), [Bout("rest", 40), Bout("walk", 270, target_bpm=110)], seed=1)
    return made.recording.ecg, np.array(made.truth.beats_s)


def assert_usable(page):
    assert_accessible(page)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


class Phone:
    def __init__(self, open_page, url, patient, heart=None):
        """`heart` is an ECG and its beats, for a scripted Polar H10. Without one the phone has no Bluetooth."""
        login = {"email": patient.user.email, "password": PASSWORD}
        self.page = page = open_page(url, login, width=360, has_touch=True)
        page.set_viewport_size({"width": 360, "height": 740})
        page.set_default_timeout(PATIENCE_MS)
        self.origin_s = round(time.time())
        page.clock.install(time=self.origin_s - 600)
        page.clock.pause_at(self.origin_s)
        page.add_init_script(NO_TIME_LIMITS)
        if heart:
            ecg, beats_s = heart
            wave = resample_poly(ecg.values[:, 0] - np.median(ecg.values), STRAP_HZ, round(ecg.rate_hz))
            microvolts = np.round(1000 * wave / np.percentile(np.abs(wave), 99.5)).astype(int).tolist()
            given = {"originMs": 1000 * self.origin_s, "rateHz": STRAP_HZ, "microvolts": microvolts}
            script = Path(__file__).with_name("scripted_h10.js").read_text()
            page.add_init_script(f"({script})({json.dumps(given | {'beatsS': beats_s.tolist()})})")
        else:
            page.add_init_script("Object.defineProperty(navigator, 'bluetooth', { value: undefined })")
        needed = ["/exercise/"]
        page.on("request", lambda request: request.resource_type == "script" and needed.append(request.url))
        page.goto("/exercise/")
        wait_until(lambda: page.evaluate(IS_READY_FOR_OFFLINE, needed), "the offline files")

    def press(self, name):
        self.page.get_by_role("button", name=name).click()

    def wait(self, seconds):
        self.page.clock.run_for(round(1000 * seconds))

    def shows(self, heading):
        expect(self.page.get_by_role("heading", name=heading, level=1)).to_be_visible(timeout=PATIENCE_MS)

    def says(self, words):
        expect(self.page.get_by_text(words).locator("visible=true").first).to_be_visible(timeout=PATIENCE_MS)

    def go_offline(self, offline=True):
        self.page.context.set_offline(offline)

    def lock(self, seconds):
        self.page.evaluate(SET_HIDDEN, True)
        self.page.clock.fast_forward(1000 * seconds)
        self.page.evaluate(SET_HIDDEN, False)

    def touch(self, selector, seconds=0.0, slide_px=0):
        box, browser = self.page.locator(selector).bounding_box(), self.page.context.new_cdp_session(self.page)
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        browser.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
        self.wait(seconds)
        for moved_px in range(40, slide_px + 1, 40):
            browser.send(
                "Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [{"x": x + moved_px, "y": y}]}
            )
        browser.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def kept(self):
        return self.page.evaluate(KEPT_ON_THE_PHONE)

    def sends_all(self):
        self.page.clock.resume()
        wait_until(lambda: self.kept() == 0, "the phone to send all that it kept")
        self.page.console_errors[:] = [error for error in self.page.console_errors if "net::ERR_" not in error]
