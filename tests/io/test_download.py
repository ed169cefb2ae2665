"""Downloads, against a server of our own on loopback."""

import contextlib
import gzip
import hashlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import lmcore as lm
from lmcore.config.download import DownloadSettings
from lmcore.errors import InputError, RunError
from lmcore.io import download as downloading
from lmcore.io.download import download


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests += 1
        kind = server.script.pop(0) if server.script else "ok"
        if kind == "slow headers":
            return self.trickle_headers()
        self.send_response(kind if isinstance(kind, int) else 200)
        for name, value in server.headers.items():
            self.send_header(name, value)
        if kind not in ("trickle", "unsized", "closed early"):
            self.send_header("Content-Length", str(len(server.body)))
        self.end_headers()
        with contextlib.suppress(OSError):
            for _ in range(100 if kind == "trickle" else 0):
                self.wfile.write(b"1\n")
                time.sleep(0.05)
            sent = {"cut": 3, "closed early": len(server.body) // 2}.get(kind)
            self.wfile.write(server.body[:sent])
        return None

    def trickle_headers(self):
        with contextlib.suppress(OSError):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n")
            for count in range(60):
                self.server.headers_sent = count
                self.wfile.write(b"X-Slow: yes\r\n")
                time.sleep(0.05)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(downloading, "_FIRST_PAUSE_SECONDS", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.script, running.requests, running.body = [], 0, b"x\n1\n2\n3\n"
        running.headers = {}
        running.url = f"http://127.0.0.1:{running.server_port}/data.csv"
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        yield running
        running.shutdown()


def test_a_busy_server_and_a_cut_transfer_are_tried_again(server, tmp_path):
    server.script = [503, "cut"]
    assert download(server.url, tmp_path, DownloadSettings()).read_bytes() == server.body
    assert server.requests == 3


def test_retries_run_out_and_leave_no_file(server, tmp_path):
    server.script = [503] * 5
    with pytest.raises(RunError, match=r"2 attempts.*503"):
        download(server.url, tmp_path, DownloadSettings(retries=1))
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_a_wrong_address_is_not_tried_again(server, tmp_path):
    server.script = [404]
    with pytest.raises(InputError, match="404"):
        download(server.url, tmp_path, DownloadSettings())
    assert server.requests == 1


def test_a_trickling_server_is_cut_off(server, tmp_path):
    server.script = ["trickle"]
    with pytest.raises(RunError, match=r"within 0\.3 seconds"):
        download(server.url, tmp_path, DownloadSettings(timeout=0.3, retries=0))


@pytest.mark.parametrize("kind", ["ok", "unsized"])
def test_the_size_limit_holds_whether_or_not_the_size_is_declared(server, tmp_path, kind):
    server.script, server.body = [kind], b"1\n" * 1000
    with pytest.raises(InputError, match=r"download\.max_megabytes"):
        download(server.url, tmp_path, DownloadSettings(max_megabytes=0.001))


@pytest.mark.usefixtures("plain_report")
def test_a_download_is_kept_with_its_checksum_and_without_its_key(
    server, tmp_path, small_panel, run_jobs
):
    server.body = small_panel[["a"]].to_csv().encode()
    config = {"data": f"{server.url}?id=a&api_key=hunter2", "model": {"enabled": False}}
    assert run_jobs(tmp_path, **config)
    assert run_jobs(tmp_path, **config) == {}
    assert server.requests == 2

    text = (tmp_path / "provenance.json").read_text()
    (record,) = json.loads(text)["inputs"]
    assert record["sha256"] == hashlib.sha256(server.body).hexdigest()
    assert (tmp_path / record["relative_path"]).read_bytes() == server.body
    assert "id=a" in text
    assert "hunter2" not in text


ROWS = b"year,x\n" + b"".join(b"%d,%d.25\n" % (1600 + t, t * t % 97) for t in range(400))
NO_STAGES = {"poles": {"enabled": False}, "model": {"enabled": False}, "precheck": {"end": 1601}}


def test_a_cut_gzip_answer_with_no_length_is_tried_again(server, tmp_path):
    server.script, server.body = ["closed early", "unsized"], gzip.compress(ROWS)
    server.headers = {"Content-Encoding": "gzip"}
    assert download(server.url, tmp_path, DownloadSettings()).read_bytes() == ROWS
    assert server.requests == 2


def test_the_size_limit_holds_for_what_gzip_unpacks_to(server, tmp_path):
    server.body, server.headers = gzip.compress(b"1\n" * 10**5), {"Content-Encoding": "gzip"}
    with pytest.raises(InputError, match=r"download\.max_megabytes"):
        download(server.url, tmp_path, DownloadSettings(max_megabytes=0.01))


@pytest.mark.parametrize(("kind", "doubted"), [("unsized", True), ("ok", False)])
def test_a_text_that_stops_in_mid_line_gets_a_note_if_it_had_no_length(server, kind, doubted):
    server.script, server.body = [kind], ROWS[:-2]
    notes = lm.analyse(server.url, NO_STAGES)["ingest"].notes.item()
    assert ("cut short" in notes) is doubted


@pytest.mark.parametrize(
    ("asked", "waited"),
    [("5", 5), ("86400", 120), ("Fri, 01 Jan 2100 00:00:00 GMT", 120), ("?", 0)],
)
def test_retry_after_is_obeyed_up_to_two_minutes(server, tmp_path, monkeypatch, asked, waited):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    server.script, server.headers = [429], {"Retry-After": asked}
    download(server.url, tmp_path, DownloadSettings())
    assert pauses == [waited]


def test_slow_headers_count_against_the_time_allowed(server, tmp_path):
    server.script = ["slow headers"]
    with pytest.raises(RunError, match=r"within 0\.3 seconds"):
        download(server.url, tmp_path, DownloadSettings(timeout=0.3, retries=0))
    assert server.headers_sent < 59


def test_secrets_are_known_by_their_names_or_by_the_config(server):
    server.body = ROWS
    query = "appid=S1&UserID=S2&pwd=S3&api_key=S4&k=S5&series_key=gdp&keyword=rain"
    tree = lm.analyse(f"{server.url}?{query}", NO_STAGES | {"download": {"secrets": "k"}})
    recorded = tree.attrs["provenance"]
    assert not [count for count in range(1, 6) if f"=S{count}" in recorded]
    assert "series_key=gdp&keyword=rain" in recorded


def test_an_answer_by_way_of_a_proxy_is_a_success_and_a_part_is_not(server, tmp_path):
    server.script = [203, 206]
    assert download(server.url, tmp_path, DownloadSettings()).read_bytes() == server.body
    with pytest.raises(InputError, match="206"):
        download(server.url, tmp_path, DownloadSettings())
