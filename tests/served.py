"""`smooth serve` in a process of its own, and a visitor who speaks plain HTTP to it."""

import http.client
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

import numpy as np
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart


@contextmanager
def serving(flags=""):
    """Yield its address, and the folder that holds its jobs, which it must clear when stopped."""
    line = [sys.executable, "-m", "smooth", "serve", "--port", "0", *shlex.split(flags)]
    with tempfile.TemporaryDirectory() as folder:
        given = {"stdout": subprocess.PIPE, "text": True, "env": os.environ | {"TMPDIR": folder}}
        with subprocess.Popen(line, **given) as server:
            try:
                yield re.search(r"http://\S+", server.stdout.readline())[0], Path(folder)
            finally:
                server.terminate()
        assert not list(Path(folder).glob("smooth-*"))


def slow_table():
    """With fine knots, its fit takes far longer than any test waits."""
    x, y = np.random.default_rng(0).uniform(0, 1e5, (2, 20_000))
    return "x,y,value\n" + "".join(
        f"{a:.0f},{b:.0f},{a * b % 7:.1f}\n" for a, b in zip(x, y, strict=True)
    )


class Visitor:
    def __init__(self, address):
        self.host, self.cookie = address.split("/")[2], ""
        self.cookie = self.ask("GET", "/")[2]["Set-Cookie"].split(";")[0]

    def ask(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(self.host, timeout=120)
        headers = {name.replace("_", "-"): own for name, own in headers.items()}
        connection.request(method, path, body, {"Cookie": self.cookie} | headers)
        answer = connection.getresponse()
        content = answer.read()
        connection.close()
        is_json = answer.headers["Content-Type"] == "application/json"
        return answer.status, json.loads(content) if is_json else content, answer.headers

    def post(self, step, fields, route="jobs", **headers):
        parts = dict(fields)
        for name in {"data", "stations"} & set(parts):
            own = parts[name] if isinstance(parts[name], bytes) else parts[name].encode()
            parts[name] = FileStorage(BytesIO(own), "../../upload")
        boundary, body = encode_multipart(parts)
        kind = f'multipart/form-data; boundary="{boundary}"'
        return self.ask("POST", f"/steps/{step}/{route}", body, Content_Type=kind, **headers)[:2]

    def finish(self, job):
        while job.get("state") in ("waiting", "running"):
            time.sleep(0.1)
            job = self.ask("GET", f"/jobs/{job['id']}")[1]
        return job

    def run(self, step, fields):
        return self.finish(self.post(step, fields)[1])

    def download(self, job, name):
        return self.ask("GET", f"/jobs/{job['id']}/{name}")[1]
