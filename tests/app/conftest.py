import http.client
import json
import threading

import pytest

import seawall
from seawall.app.server import Server


class Client:
    """Talks to a server of the test's own, as its page does."""

    def __init__(self, server):
        self.server = server
        self.folder = server.workbench.workspace.folder

    def send(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.server.port)
        try:
            connection.request(method, path, body, {name.replace("_", "-"): v for name, v in headers.items()})
            response = connection.getresponse()
            response.body = response.read()
            return response
        finally:
            connection.close()

    def fetch(self, path, method="GET", body=None, **headers):
        return self.send(method, f"/{self.server.token}/{path}", body, **headers)

    def call(self, function, status=200, /, **given):
        response = self.fetch(f"api/{function}", "POST", json.dumps(given))
        assert response.status == status, response.body
        return json.loads(response.body)

    def checked(self):
        self.server.workbench.checker.refresh(wait=60)
        while not (state := self.call("state"))["check"]["is_current"]:
            pass
        return state

    def set_row(self, table, start, row, revision=None, status=200):
        revision = revision or self.call("table", table=table)["revision"]
        splices = [{"start": start, "count": 1, "rows": [row]}]
        return self.call("edit", status, table=table, revision=revision, splices=splices)


@pytest.fixture
def launch():
    """Starts the app on a path, in a thread of this process."""
    started = []

    def start(path):
        server = Server(path)
        started.append((server, threading.Thread(target=server.serve)))
        started[-1][1].start()
        return Client(server)

    yield start
    for server, thread in started:
        server.stop()
        thread.join()


@pytest.fixture
def app(launch, tmp_path):
    """On a network of two sites and a customer."""
    folder = tmp_path / "net"
    folder.mkdir()
    (folder / "sites.csv").write_text("site,fixed_cost\n007,10\nSouth,20\n")
    (folder / "customers.csv").write_text("customer,demand,penalty\nTown,5,100\n")
    (folder / "lanes.csv").write_text("origin,destination,cost\n007,Town,1\nSouth,Town,1\n")
    assert seawall.check(folder)
    return launch(folder)
