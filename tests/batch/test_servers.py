"""Inputs on a plain web server and on FTP, both run by the test."""

import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from io_commands import rewritten, stamps
from io_samples import ink, save_book, save_page, save_scan
from support import library


class Handler(SimpleHTTPRequestHandler):
    """It ignores Range. The first folder of a path may ask for a further fault."""

    def translate_path(self, path):
        return super().translate_path(path.rpartition("/")[2])

    def send_head(self):
        if "/busy/" in self.path:
            return self.send_error(503)
        return super().send_head()

    def send_header(self, keyword, value):
        is_hidden = keyword == "Last-Modified" and "/undated/" in self.path
        if not is_hidden and not (
            keyword == "Content-Length" and "/silent/" in self.path and self.command == "GET"
        ):
            super().send_header(keyword, value)

    def copyfile(self, source, output):
        output.write(source.read(5000 if "/cut/" in self.path or "/silent/" in self.path else -1))

    def log_message(self, *given):
        pass


@pytest.fixture
def site(workspace, monkeypatch):
    library("aiohttp")
    library("fsspec")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    save_book(workspace / "site/book.tif", 2, size=(300, 400))
    save_scan(workspace / "site/scan.pdf", [ink(900, 700, seed) for seed in range(2)])
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=workspace / "site")) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("name", ["book.tif", "scan.pdf"])
def test_inline_a_server_that_ignores_ranges(run, workspace, site, name):
    result = run(f"segment {site}/{name} -o out --format labels")
    assert (result.status, result.err, len(stamps(workspace / "out"))) == (0, "", 2)


@pytest.mark.parametrize("fault", ["busy", "cut", "silent"])
def test_inline_a_failed_transfer_is_not_called_damage(run, site, fault):
    result = run(f"segment {site}/{fault}/scan.pdf -o out")
    assert result.status == 1 and "cannot be fetched" in result.err and "damaged" not in result.err


def test_inline_what_a_server_lacks_does_not_exist(run, site):
    assert "does not exist" in run(f"segment {site}/lost.pdf -o out").err


@pytest.mark.parametrize(("folder", "redone"), [("dated", 0), ("undated", 2)])
def test_inline_an_input_with_no_known_time_is_redone(run, workspace, site, folder, redone):
    run(command := f"segment {site}/{folder}/book.tif -o out --format labels")
    before = stamps(workspace / "out")
    assert run(command).status == 0 and len(rewritten(workspace / "out", before)) == redone


def test_inline_a_change_on_ftp_that_keeps_the_size_is_seen(run, workspace):
    library("fsspec")
    page = save_page(workspace / "site/page.bmp")
    handler = type("Handler", (library("pyftpdlib.handlers").FTPHandler,), {})
    handler.authorizer = library("pyftpdlib.authorizers").DummyAuthorizer()
    handler.authorizer.add_anonymous(str(page.parent))
    server, done = library("pyftpdlib.servers").FTPServer(("127.0.0.1", 0), handler), threading.Event()

    def serve():
        while not done.is_set():
            server.serve_forever(0.01, blocking=False, handle_exit=False)
        server.close_all()

    threading.Thread(target=serve, daemon=True).start()
    try:
        command = "segment ftp://{}:{}/page.bmp --format labels -o".format(*server.address), workspace / "out"
        assert run(*command).status == 0
        before = stamps(workspace / "out")
        assert run(*command).status == 0 and not rewritten(workspace / "out", before)
        os.utime(save_page(page, seed=1), (1e9, 1e9))
        assert run(*command).status == 0 and rewritten(workspace / "out", before) == ["page.labels.png"]
    finally:
        done.set()
