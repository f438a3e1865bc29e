"""The page as the tests use it."""

from urllib.parse import parse_qsl, urlsplit

from redcap_model import solve
from redcap_model.summaries.solver import HEADLINE_QUANTITIES

# Chromium's advice to Plotly's 3D code, which is not ours to follow.
_WEBGL_SPEED_HINTS = ("GL Driver Message", "willReadFrequently")
_ALL_DRAWN = """() => document.body.dataset.activity === 'idle' &&
  !document.body.matches('.reading') &&
  [...document.querySelectorAll('.plot')].every((box) =>
    box.querySelector('.js-plotly-plot')?.data?.length)"""
_DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of Object.entries(files)) {
    dataTransfer.items.add(new File([Uint8Array.from(bytes, (c) => c.charCodeAt())], name));
  }
  const drop = new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true });
  document.body.dispatchEvent(drop);
}"""


def headline_of(scenario):
    solution = solve(scenario)
    means = ((getattr(solution, q.key), q.decimals, q.unit) for q in HEADLINE_QUANTITIES)
    return [
        f"{mean:.{places}f}" if mean < 1000 or unit == "ms" else f"{mean / 1000:.2f}"
        for mean, places, unit in means
    ]


class Dashboard:
    def __init__(self, page, origin):
        self.page, self.complaints = page, []
        page.set_default_timeout(90_000)
        self.origins = (origin, "data:", "blob:")
        self._listeners = {
            "pageerror": lambda error: self.complaints.append(error.stack or str(error)),
            "console": self._note_message,
            "request": self._note_request,
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)

    def stop_listening(self):
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)

    def _note_request(self, request):
        if not request.url.startswith(self.origins):
            self.complaints.append(request.url)

    def _note_message(self, message):
        is_hint = any(hint in message.text for hint in _WEBGL_SPEED_HINTS)
        if message.type in ("error", "warning") and not is_hint:
            self.complaints.append(f"{message.text} at {message.location['url']}")

    def settle(self):
        """The pause lets an event reach the page's scripts, and a reply reach the charts."""
        for _ in range(2):
            self.page.wait_for_timeout(150)
            self.page.wait_for_function(_ALL_DRAWN, polling=50)
        return self

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    @property
    def headline(self):
        return [self.text(f"#value-{q.key}") for q in HEADLINE_QUANTITIES]

    def text(self, selector):
        return self.page.inner_text(selector)

    def plot(self, name, expression):
        """Evaluates JavaScript in which `plot` is the named chart."""
        return self.page.eval_on_selector(f"#chart-{name} .js-plotly-plot", f"plot => {expression}")

    def trace(self, chart, name):
        return self.plot(chart, f"plot.data.findLast(trace => trace.name === {name!r})")

    def position(self, name, x, y):
        """Where a data point is in the window."""
        self.page.locator(f"#chart-{name}").scroll_into_view_if_needed()
        return self.plot(
            name,
            f"""{{ const box = plot.getBoundingClientRect(), {{xaxis, yaxis}} = plot._fullLayout;
            const pixel = (axis, value) => axis._offset + axis.d2p(value);
            return [box.x + pixel(xaxis, {x}), box.y + pixel(yaxis, {y})] }}""",
        )

    def click_point(self, name, x, y):
        before, position = self.page.url, self.position(name, x, y)
        self.page.mouse.move(*position, steps=2)
        self.page.wait_for_timeout(200)
        self.page.mouse.click(*position)
        self.page.wait_for_function("before => location.href !== before", arg=before)
        self.settle()

    def type(self, key, text):
        self.page.fill(f"#entry-{key}", text)
        self.page.press(f"#entry-{key}", "Enter")
        self.settle()

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()
        self.settle()

    def choose(self, key, value):
        self.page.select_option(f"#select-{key}", value)
        self.settle()

    def thumb(self, key):
        return self.page.locator(f"#slider-{key} [role=slider]")

    def drop(self, files):
        self.page.evaluate(_DROP, {name: data.decode("latin-1") for name, data in files.items()})
        self.settle()

    def choose_files(self, button, files):
        with self.page.expect_file_chooser() as asked:
            self.page.get_by_role("button", name=button).first.click()
        asked.value.set_files(
            [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
        )
        self.settle()

    def draw(self, button, corners_m, name=""):
        """A zone or a fence on the flight's map."""
        self.page.get_by_role("button", name=button).click()
        for corner_m in corners_m:
            self.page.mouse.click(*self.position("flight-map", *corner_m))
        self.page.fill("#sketch-bar input", name)
        self.press("Finish")

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).click()
        return started.value.suggested_filename, started.value.path().read_bytes()
