"""report.html in headless Chromium."""

import importlib.util
import shutil

from support import MAIN_JOB, ROOT, Case, main, sets

TITLE = "<img src=x onerror=alert(1)> </script><!-- `${x}` 'q' \\"


class Page(Case):
    def open(self, out):
        from selenium import webdriver
        from selenium.webdriver.chrome.service import Service

        options = webdriver.ChromeOptions()
        for flag in (
            "headless",
            "no-sandbox",
            "window-size=1300,1000",
            "disable-background-networking",
            "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
        ):
            options.add_argument(f"--{flag}")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.browser = webdriver.Chrome(
            service=Service(shutil.which("chromedriver")), options=options
        )
        self.addCleanup(self.browser.quit)
        self.browser.get((self.folder / out / "report.html").as_uri())

    def text(self, name):
        return self.browser.find_element("id", name).text

    def point_at_corner(self, click=False):
        """The map's lower left cell."""
        from selenium.webdriver import ActionChains

        canvas = self.browser.find_element("id", "map")
        scale = canvas.size["width"] / 540
        actions = ActionChains(self.browser).move_to_element_with_offset(
            canvas, int((80 - 270) * scale), int((360 - 210) * scale)
        )
        (actions.click() if click else actions).perform()

    def choose(self, name, text):
        from selenium.webdriver.support.select import Select

        Select(self.browser.find_element("name", name)).select_by_visible_text(text)

    def test_hover_click_and_selectors(self):
        self.sweep(
            "out",
            {"title": TITLE, "graph.instances": 2, "quantizer.bits": "[2,4]", "iterations": 3000},
            figures=True,
        )
        self.open("out")
        self.assertEqual(self.text("title"), TITLE)
        for name, text in (("method", "aac"), ("quantizer.bits", "2"), ("instance", "1")):
            self.choose(name, text)
        self.point_at_corner()
        label = "aac, quantizer.bits = 2, alpha.exponent = 0.4, eta.exponent = 0.6, instance = 1"
        self.assertIn(label, self.text("tip"))
        shown = float(self.text("tip").split("mean ACE ")[1].split()[0])
        self.assertAlmostEqual(shown / float(self.rows("out")[1]["ace_mean"]), 1, 3)
        self.point_at_corner(click=True)
        self.assertIn(label, self.text("curve-caption"))
        decoded = self.browser.execute_script("return curveOf(state.chosen).at(-1)")
        self.assertAlmostEqual(decoded["error"] / float(self.rows("out")[1]["ace_mean"]), 1, 2)
        self.assertAlmostEqual(
            decoded["theory"] ** 2 / float(self.rows("out")[1]["mse_theory"]), 1, 2
        )
        self.assertIn("pac, ", self.text("duel-text"))
        self.assertIn("one standard error", self.text("verdict"))
        for name, text in (("colour", "outcome"), ("across", "instance"), ("up", "method")):
            self.choose(name, text)
        self.assertIn("stalls", self.text("map-caption"))
        self.assertEqual(self.browser.get_log("browser"), [])

    def test_variants_rules_and_conditions(self):
        self.call(
            ROOT / "sweeps/momentum.toml",
            "--out",
            "out",
            *sets({"realizations": 2, "iterations": 60}),
        )
        self.open("out")
        self.assertIn("next = x + gamma", self.text("rules"))
        self.assertIn("Your condition is sufficient here", self.text("verdict"))
        self.assertIn("dashed", self.text("map-caption"))
        self.assertIn("double precision", self.text("lead"))
        self.call(
            ROOT / "sweeps/real_links.toml",
            "--out",
            "links",
            *sets({"realizations": 2, "iterations": 60}),
        )
        self.open("links")
        self.choose("colour", "outcome")
        self.assertIn("delay of 5 steps", self.text("duel-text"))
        self.assertEqual(self.browser.get_log("browser"), [])

    def test_one_diverged_configuration(self):
        self.sweep("out", {"method": "pac", "alpha.exponent": 0, "alpha.scale": 40}, figures=True)
        self.open("out")
        self.assertIn("diverged", self.text("warnings"))
        self.assertIn("mean ACE inf", self.text("curve-caption"))
        self.assertEqual(self.browser.get_log("browser"), [])

    def test_a_hundred_thousand_configurations(self):
        axes = {
            "alpha.exponent": "{from=0.3,to=1.2,count=100}",
            "eta.exponent": "{from=0.3,to=1.2,count=100}",
            "alpha.scale": "{from=0.1,to=0.9,count=10}",
        }
        self.call(
            "theory",
            MAIN_JOB,
            "--out",
            "out",
            *sets(axes | {"method": "aac", "iterations": 10, "quantizer": "", "noise.std": 1}),
        )
        self.open("out")
        self.assertIn("100,000 configurations", self.text("lead"))
        self.point_at_corner(click=True)
        self.assertRegex(self.text("curve-caption"), r"alpha.exponent = 0\.3")
        self.assertEqual(self.browser.get_log("browser"), [])


if __name__ == "__main__":
    present = importlib.util.find_spec("selenium") and shutil.which("chromedriver")
    main(None if present else "Chromium, its driver or Selenium is missing")
