"""Whether a patient's page fits a phone: at the usual text size, and at twice that, as set in the browser."""

from contextlib import contextmanager

USUAL_TEXT_PX, SMALLEST_TARGET_PX = 16, 44
# Waves drawn to scale scroll in a region of their own, as WCAG allows.
CUT_OFF = """() => {
  const faults = new Set(), width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width) faults.add(`${document.documentElement.scrollWidth} px wide`);
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range();
  while (texts.nextNode()) {
    const words = texts.currentNode.data.trim(), holder = texts.currentNode.parentElement;
    if (!words || !holder.checkVisibility()) continue;
    if (holder.closest(".visually-hidden, .skip, select, textarea, .js-plotly-plot, .paper")) continue;
    range.selectNodeContents(texts.currentNode);
    const text = range.getBoundingClientRect();
    for (let box = holder, mayLeave = false; text.width && box; box = box.parentElement) {
      const { display, overflowX, overflowY, position, marginLeft } = getComputedStyle(box);
      const edges = box.getBoundingClientRect();
      if (box instanceof SVGElement || ["inline", "contents"].includes(display)) continue;
      const sideways = text.left < edges.left - 2 || text.right > edges.right + 2;
      const below = overflowY === "hidden" && text.bottom > edges.bottom + 2;
      const isCut = below || (sideways && (overflowX !== "visible" || !mayLeave));
      if (isCut) faults.add(`“${words.slice(0, 30)}” does not fit its box`);
      mayLeave ||= position === "absolute" || parseFloat(marginLeft) < 0; // placed outside its parent on purpose
    }
  }
  return [...faults];
}"""
# As in WCAG, a link inside a sentence is exempt, and a box to tick is as large as its label.
SMALL_TARGETS = """(smallest) =>
  [...document.querySelectorAll("a[href]:not(.skip), button, summary, input, select, textarea")]
  .filter((control) => control.checkVisibility() && !control.closest(".visually-hidden"))
  .filter((link) => getComputedStyle(link).display !== "inline"
    || link.parentElement.innerText.trim() === link.innerText.trim())
  .map((control) => control.closest("label") ?? control)
  .filter((target) => Math.min(target.offsetWidth, target.offsetHeight) < smallest)
  .map((target) => `“${target.innerText || target.name}” is ${target.offsetWidth} by ${target.offsetHeight} px`)"""


@contextmanager
def doubled_text(page):
    browser = page.context.new_cdp_session(page)
    browser.send("Page.enable")
    browser.send("Page.setFontSizes", {"fontSizes": {"standard": 2 * USUAL_TEXT_PX}})
    try:
        yield
    finally:
        browser.send("Page.setFontSizes", {"fontSizes": {"standard": USUAL_TEXT_PX}})
        browser.detach()


def faults_on_a_phone(page):
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    faults = page.evaluate(CUT_OFF) + page.evaluate(SMALL_TARGETS, SMALLEST_TARGET_PX)
    with doubled_text(page):
        if page.evaluate("parseFloat(getComputedStyle(document.body).fontSize)") < 2 * USUAL_TEXT_PX:
            faults.append("its text ignores the browser's size")
        return faults + [f"at 200%, {fault}" for fault in page.evaluate(CUT_OFF)]
