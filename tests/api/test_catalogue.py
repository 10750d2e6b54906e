import hashlib
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from shops import data_table

import jfjsp
from jfjsp._api import catalogue
from jfjsp._cli import main

pytestmark = pytest.mark.quick

TEXT = b"2 2 1\n1 1 1 4\n1 1 2 5\n"


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A server on localhost that stands in for the source, with one small benchmark."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.asked.append(self.path)
            self.send_response(self.server.status)
            self.send_header("Content-Length", str(len(TEXT)))
            self.end_headers()
            self.wfile.write(self.server.body)

        def log_message(self, *_):
            pass

    entry = catalogue.Entry("tiny", "flexible", "-", 2, 2, 2, 4, 4, "a b/tiny.txt", hashlib.sha256(TEXT).hexdigest())
    monkeypatch.setitem(catalogue.entries(), "tiny", entry)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.status, server.body = [], 200, TEXT
        monkeypatch.delenv("JFJSP_DATA", raising=False)
        monkeypatch.setenv("JFJSP_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_a_download_is_cached_and_a_damaged_cache_mended(server, tmp_path):
    assert jfjsp.load("tiny").jobs == jfjsp.load("TINY").jobs == [[{0: 4}], [{1: 5}]]
    assert server.asked == ["/a%20b/tiny.txt"]
    (tmp_path / "jfjsp/instances/tiny.fjs").write_bytes(TEXT.replace(b"5", b"6"))
    assert jfjsp.load("tiny").jobs[1] == [{1: 5}]


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [(200, TEXT.replace(b"5", b"6"), "wrong checksum"), (200, TEXT[:9], "was cut"), (404, TEXT, "status 404")],
)
def test_a_bad_download_leaves_nothing(server, tmp_path, status, body, cause):
    server.status, server.body = status, body
    with pytest.raises(jfjsp.InputError, match=rf"{cause}.*save it as tiny\.fjs in .*instances.*JFJSP_DATA"):
        jfjsp.load("tiny")
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_offline_the_message_says_what_to_put_where(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(jfjsp.InputError, match=r"no connection\. Fetch http.*tiny\.txt"):
        jfjsp.load("tiny")


def test_a_result_shows_the_best_known_value_of_the_published_shop_alone(server, tmp_path, monkeypatch):
    monkeypatch.setenv("JFJSP_DATA", str(tmp_path))
    (tmp_path / "tiny.fjs").write_bytes(TEXT)
    jfjsp.solve(jfjsp.load("tiny"), "makespan", algorithm="nsga2", generations=0).save(tmp_path / "result.json")
    result = jfjsp.Result.load(tmp_path / "result.json")
    assert (result.best_known, result.gaps_to_best_known, server.asked) == ({"makespan": 4}, {"makespan": 0.25}, [])
    assert catalogue.best_known(jfjsp.load("tiny").replace(no_wait=True), ("makespan",)) == {}
    (tmp_path / "tiny.fjs").write_bytes(TEXT.replace(b"5", b"6"))
    with pytest.warns(jfjsp.Notice, match="differs from the published"):
        assert catalogue.best_known(jfjsp.load("tiny"), ("makespan",)) == {}


def test_names():
    assert (len(catalogue.entries()), jfjsp.load("kacem8x8").info()["options"]) == (621, 175)
    with pytest.raises(jfjsp.InputError, match="did you mean mk01"):
        jfjsp.load("mk01x")


def test_shops_with_workers_come_from_another_repository(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "pooch", None)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("JFJSP_DATA", str(tmp_path))
    monkeypatch.delenv("JFJSP_MIRROR", raising=False)
    with pytest.raises(jfjsp.InputError, match=r"optalcp-benchmarks/892d.*Mk1\.fjsw .* as mk01_workers\.fjsw"):
        jfjsp.load("mk01_workers")
    (tmp_path / "BrandimarteMk1.fjsw").write_text("1 1 2\n1 1 1 1 2 5\n")
    with pytest.warns(jfjsp.Notice, match="differs from the published"):
        assert jfjsp.load("mk01_workers").resource_count == 2
    assert main(["list", "workers"]) == 0
    assert "values from github.com/jrc-rodec" in capsys.readouterr().out


def test_newer_values_are_shown_with_their_source(capsys):
    assert main(["list", "dpp1"]) == 0
    shown = capsys.readouterr().out
    assert " 2035 " in shown and "dpp11a has newer values, from Marci172" in shown and "dpp12a has" not in shown
    dates = [catalogue.entries()[name].bounds_date for name in ("dpp11a", "dpp12a")]
    assert dates == ["2026-11", "2026-08"]


def test_the_catalogue_agrees_with_the_index_and_the_newer_values():
    newer = {row["name"]: row for row in data_table("newer_values.tsv")}
    assert {entry.name for entry in catalogue.entries().values() if entry.newer_source} == set(newer)
    for pinned in data_table("index.tsv"):
        row = pinned | {column: cell for column, cell in newer.get(pinned["name"], {}).items() if cell != "-"}
        entry = catalogue.entries()[row["name"]]
        assert [str(entry.lower_bound or "-"), str(entry.best_known)] == [row["lower_bound"], row["best_known"]]
        if row["file"] != "-":
            instance = jfjsp.load(row["name"])
            assert (instance.job_count, instance.machine_count, instance.operation_count) == entry[3:6]
