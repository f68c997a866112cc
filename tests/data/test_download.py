import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from coverlearn import InputError
from coverlearn.data._download import RemoteFile, fetch
from coverlearn.data._named import _CHECKSUMS

CONTENT = b"1 2 3\n" * 1000
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(404 if self.path == "/absent" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(CONTENT[:100] if self.path == "/cut" else CONTENT)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("COVERLEARN_DATA", str(tmp_path / "own"))
    monkeypatch.setenv("COVERLEARN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = 0, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("checksum", [CHECKSUM, f"md5:{hashlib.md5(CONTENT).hexdigest()}", None])
def test_a_file_is_downloaded_once(server, tmp_path, capsys, checksum):
    file = RemoteFile("set/points.txt", server.url + "/whole", checksum)
    assert fetch(file) == fetch(file) == tmp_path / "cache/data/set/points.txt"
    assert fetch(file).read_bytes() == CONTENT
    assert server.requests == 1
    assert "100%" in capsys.readouterr().err


def test_the_data_folder_comes_first(server, tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/points.txt").write_bytes(CONTENT)
    assert fetch(RemoteFile("points.txt", server.url, CHECKSUM)) == tmp_path / "own/points.txt"
    assert server.requests == 0


@pytest.mark.parametrize(
    ("address", "checksum", "cause"),
    [("/absent", CHECKSUM, "404"), ("/cut", None, "broke off"), ("/whole", "0" * 64, "checksum")],
)
def test_a_failed_download_leaves_no_file(server, tmp_path, address, checksum, cause):
    with pytest.raises(InputError, match=cause):
        fetch(RemoteFile("points.txt", server.url + address, checksum))
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_without_a_network_the_error_says_what_to_put_where(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError) as caught:
        fetch(RemoteFile("set/points.txt", server.url + "/whole", CHECKSUM))
    for part in (server.url, tmp_path / "own/set/points.txt", tmp_path / "cache/data/set"):
        assert str(part) in str(caught.value)


def test_an_unusable_cache_is_named(server, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    with pytest.raises(InputError, match="COVERLEARN_CACHE"):
        fetch(RemoteFile("points.txt", server.url, CHECKSUM))


def test_checksums_are_those_of_the_real_files(data_folder):
    # MNIST may have been compressed anew, and its checksums are those of the published archives.
    known = {p: c for p, c in _CHECKSUMS.items() if c and "mnist" not in p}
    assert known == {p: hashlib.sha256((data_folder / p).read_bytes()).hexdigest() for p in known}
