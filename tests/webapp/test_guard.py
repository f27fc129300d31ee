"""What the app refuses, asked of a server that the test starts."""

import json
import socket
from http.client import HTTPConnection
from urllib.parse import quote

import psutil
import pytest

import seisregion

OWN = {"X-Seisregion": "1"}


@pytest.fixture(scope="module")
def app(start_app, town, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (home / "private.txt").write_text("private")
    for out in (home / "outside", home / "app" / "run"):
        seisregion.assess(town.zip, town.hazard, out=out, formats="map")
    (home / "app/run/link.txt").symlink_to(home / "private.txt")
    (home / "app/linked").symlink_to(home / "outside")
    (home / "app/notes.txt").write_text("private")
    (home / "app/run/mine.html").write_text("<script></script>")
    with start_app(home / "app") as started:
        yield started


def ask(app, method, path, headers=OWN, body=None):
    connection = HTTPConnection("127.0.0.1", app.port, timeout=60)
    connection.request(method, path, body, headers)
    reply = connection.getresponse()
    reply.text = reply.read().decode()
    connection.close()
    return reply


def finished(app, **request):
    status = json.loads(ask(app, "POST", "/api/job", body=json.dumps(request)).text)
    while status["state"] == "running":
        status = json.loads(ask(app, "GET", f"/api/job?turn={status['turn']}").text)
    return status


def test_it_listens_on_loopback_alone(app):
    listening = [c for c in psutil.Process(app.pid).net_connections() if c.status == "LISTEN"]
    assert [tuple(each.laddr) for each in listening] == [("127.0.0.1", app.port)]


@pytest.mark.parametrize(
    ("path", "headers"),
    [
        ("/", {"Host": "town.example"}),
        ("/files/run/summary.json", {"Host": "127.0.0.1.town.example"}),
        ("/files/run/summary.json", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}),
        ("/api/results", {}),
        ("/api/results", OWN | {"Origin": "http://town.example"}),
        ("/api/results", OWN | {"Origin": "null"}),
        ("/api/results", OWN | {"Origin": "http://127.0.0.1:1"}),
        ("/api/results", OWN | {"Sec-Fetch-Site": "same-site"}),
    ],
)
def test_other_hosts_and_other_sites_are_refused(app, path, headers):
    assert ask(app, "GET", path).status == 200
    assert [ask(app, verb, path, headers).status for verb in ("GET", "POST", "OPTIONS")] == [
        403
    ] * 3


@pytest.mark.parametrize(
    "path",
    [
        "/files/../private.txt",
        "/files/run/../../outside/summary.json",
        "/files/%2e%2e/outside/summary.json",
        "/files/linked/summary.json",
        "/files/run/link.txt",
        "/files/notes.txt",
        "/files/run/.seisregion-files.json",
        "/files/run%00/summary.json",
        "/static/../routes.py",
    ],
)
def test_only_the_files_of_its_results_are_served(app, path):
    assert ask(app, "GET", path).status == 404


def test_a_page_is_sandboxed_and_any_other_file_is_only_saved(app):
    policy = ask(app, "GET", "/files/run/map.html").headers["content-security-policy"]
    assert policy.startswith("sandbox ") and "same-origin" not in policy
    assert "attachment" in ask(app, "GET", "/files/run/mine.html").headers["content-disposition"]


def test_uploads_are_limited_and_stay_in_their_folder(app):
    folder = json.loads(ask(app, "POST", "/api/inputs").text)["folder"]

    def put(name, to=folder, headers=OWN, body=b"x"):
        return ask(app, "PUT", f"/api/inputs?folder={quote(to)}&name={quote(name)}", headers, body)

    assert put("Šiška 1.csv").status == 200
    names = ("Šiška 1.csv", "../a.csv", "..\\a.csv", ".hidden", "con.txt", "", "a" * 300)
    assert (
        {put(name).status for name in names}
        == {put("a.csv", to).status for to in ("run", "..", "inputs")}
        == {400}
    )
    assert (
        "too large"
        in put("big.csv", headers=OWN | {"Content-Length": str(3 << 30)}, body=None).text
    )
    assert [path.name for path in (app.folder / folder).iterdir()] == ["Šiška 1.csv"]


def test_work_reads_nothing_outside_the_folder(app, town):
    for request in (
        {"task": "inspect", "setup": {"buildings": str(town.zip)}},
        {"task": "budget", "run": "../outside", "budget": 1e6},
        {
            "task": "assess",
            "setup": {"base": "run", "buildings": "run/buildings.parquet", "hazard": ["run"]},
        },
    ):
        assert "outside the app's folder" in finished(app, **request)["error"]
    cluster = {"task": "inspect", "setup": {"buildings": "a", "settings": {"scheduler": "x"}}}
    assert ask(app, "POST", "/api/job", body=json.dumps(cluster)).status == 400


def test_a_run_of_the_command_line_is_listed_and_a_dead_worker_is_replaced(app):
    assert [each["name"] for each in json.loads(ask(app, "GET", "/api/results").text)] == ["run"]
    ask(app, "POST", "/api/job", body=json.dumps({"task": "demo"}))
    assert "still going on" in ask(app, "POST", "/api/job", body='{"task": "demo"}').text
    psutil.Process(app.pid).children()[0].kill()
    while (status := json.loads(ask(app, "GET", "/api/job").text))["state"] == "running":
        pass
    assert "lack of memory" in status["error"]
    assert finished(app, task="budget", run="run", budget=1e6)["result"]["chosen"]


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(seisregion.InputError, match=f"Port {port} can't be used"):
            seisregion.app(tmp_path, port=port)
