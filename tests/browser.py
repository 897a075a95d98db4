"""Chromium, driven through chromedriver on loopback by the W3C WebDriver protocol."""
import base64
import http.client
import json
import os
import re
import shutil
import subprocess
import tempfile

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --disable-dev-shm-usage""".split()
ELEMENT = "element-6066-11e4-a52e-4f735466cecf"


def why_absent():
    if os.environ.get("MCSEC_NO_BROWSER"):
        return "MCSEC_NO_BROWSER is set"
    return next((f"{name} is not installed" for name in ("chromium", "chromedriver") if not shutil.which(name)), None)


class Browser:
    def __enter__(self):
        self.profile = tempfile.TemporaryDirectory(prefix="mcsec-browser-", ignore_cleanup_errors=True)
        self.driver = subprocess.Popen(["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True)
        self.session = "/session"
        try:
            started = (re.search(r"started successfully on port (\d+)", line) for line in self.driver.stdout)
            self.port = int(next(filter(None, started))[1])
            # Chromium does not start as root with its sandbox.
            flags = FLAGS + [f"--user-data-dir={self.profile.name}"] + ["--no-sandbox"] * (os.geteuid() == 0)
            wanted = {
                "goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags},
                "goog:loggingPrefs": {"browser": "ALL"},
            }
            self.session += "/" + self.call("", capabilities={"alwaysMatch": wanted})["sessionId"]
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *error):
        try:
            self.call("", "DELETE")
        finally:
            self.stop()

    def stop(self):
        self.driver.terminate()
        self.driver.wait()
        self.driver.stdout.close()
        self.profile.cleanup()

    def call(self, path, method="POST", **body):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request(method, self.session + path, json.dumps(body) if method == "POST" else None)
        answer = connection.getresponse()
        value = json.load(answer)["value"]
        connection.close()
        assert answer.status == 200, value["message"]
        return value

    def devtools(self, command, **parameters):
        return self.call("/goog/cdp/execute", cmd=command, params=parameters)

    def open(self, path, width=1280, height=900, scheme="light", has_script=True, anchor=""):
        self.call("/url", url="about:blank")
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.devtools("Emulation.setDeviceMetricsOverride", **screen)
        self.devtools("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": scheme}])
        self.devtools("Emulation.setScriptExecutionDisabled", value=not has_script)
        self.call("/url", url=path.as_uri() + anchor)

    def back(self):
        self.call("/back")

    def reload(self):
        self.call("/refresh")

    def evaluate(self, expression, *arguments):
        return self.call("/execute/sync", script=f"return {expression}", args=arguments)

    def element(self, selector):
        return "/element/" + self.call("/element", using="css selector", value=selector)[ELEMENT]

    def click(self, selector):
        self.call(self.element(selector) + "/click")

    def choose(self, select, value):
        self.click(f'#{select} option[value="{value}"]')

    def type(self, selector, text):
        """Over what is there: Control-A comes first."""
        self.call(self.element(selector) + "/value", text="\ue009a\ue000" + text)

    def texts(self, selector):
        """Of the elements that can be seen."""
        seen = "[...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
        return self.evaluate(seen + ".map(e => e.innerText)", selector)

    def complaints(self):
        """Script errors, and whatever the Content-Security-Policy refused, since the last call."""
        return [entry["message"] for entry in self.call("/se/log", type="browser")]

    def screenshot(self):
        return base64.b64decode(self.call("/screenshot", "GET"))

    def pdf(self):
        """On A4."""
        return base64.b64decode(self.call("/print", page={"width": 21.0, "height": 29.7}))
