"""A stock Firefox, which Playwright cannot drive, behind the few of Playwright's calls that we need."""

import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from support import library, program

# Marionette's profile already turns off updates and reports. This keeps the rest from the network.
PREFERENCES = {"network.dns.disabled": True, "browser.download.folderList": 2}
PREFERENCES |= {"browser.download.alwaysOpenPanel": False}


@contextmanager
def firefox_tab(folder):
    """Start Firefox with its profile and downloads in this folder."""
    binary, driver = program("firefox-esr"), library("marionette_driver.marionette")
    (downloads := folder / "downloads").mkdir()
    preferences = PREFERENCES | {"browser.download.dir": str(downloads)}
    session = driver.Marionette(
        bin=binary,
        port=0,
        headless=True,
        prefs=preferences,
        workspace=str(folder),
        gecko_log=str(folder / "log"),
    )
    try:
        session.start_session({"strictFileInteractability": False})
        session.set_window_rect(width=1000, height=800)
        yield FirefoxTab(session, downloads)
    finally:
        session.quit(in_app=False)
        session.cleanup()


def until(condition):
    deadline = time.monotonic() + 30
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


class FirefoxTab:
    def __init__(self, session, downloads):
        self._session, self._downloads, self.keyboard = session, downloads, self

    def goto(self, address):
        self._session.navigate("about:blank")
        self._session.navigate(address)

    def reload(self):
        self._session.refresh()

    def evaluate(self, expression):
        return self._session.execute_script(f"return {expression}", sandbox=None)

    def wait_for_function(self, expression):
        until(lambda: self.evaluate(expression))

    def _element(self, selector):
        return self._session.find_element("css selector", selector)

    def text_content(self, selector):
        return self._element(selector).get_property("textContent")

    def click(self, selector):
        self._element(selector).click()

    def set_input_files(self, selector, path):
        self._element(selector).send_keys(str(Path(path).resolve()))

    def press(self, chord):
        names = library("marionette_driver.keys").Keys
        keys = [key if len(key) == 1 else getattr(names, key.upper()) for key in chord.split("+")]
        actions = self._session.actions.sequence("key", "keyboard")
        for key in keys:
            actions.key_down(key)
        for key in reversed(keys):
            actions.key_up(key)
        actions.perform()

    @contextmanager
    def expect_download(self):
        def finished():
            files = list(self._downloads.iterdir())
            return len(files) == 1 and files[0].suffix != ".part" and files[0].stat().st_size and files[0]

        download = SimpleNamespace()
        yield download
        file = until(finished)
        download.value = SimpleNamespace(suggested_filename=file.name, save_as=file.replace)
