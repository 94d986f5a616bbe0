"""The routes."""

import re
import secrets
from typing import Any

from flask import Flask, Response, abort, make_response, render_template, request, send_file
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from smooth.version import VERSION
from smooth.web import guards
from smooth.web.example import example
from smooth.web.forms import STEPS, FieldError
from smooth.web.jobs import BusyError, Job, Jobs
from smooth.web.settings import Settings
from smooth.web.tasks import RESULTS

_COOKIE = "smooth-visitor"
_NO_COOKIE = "The page needs its cookie, to keep your results apart. Allow it, and load it again."
Answer = tuple[dict[str, Any], int]


def create_app(settings: Settings, jobs: Jobs) -> Flask:
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=settings.upload_bytes + 2**14, MAX_FORM_PARTS=100)
    app.before_request(lambda: guards.check(request, settings))
    app.after_request(guards.protect)

    def submit(name: str, look: bool) -> Job:
        step, owner = STEPS.get(name) or abort(404), _visitor() or abort(403, _NO_COOKIE)
        files = {field.name: request.files.get(field.name) for field in step.of_kind("table")}
        if files["data"] is None:
            raise FieldError("data", "Paste a table here, or choose a file.")
        sent = {key: upload for key, upload in files.items() if upload is not None}
        return jobs.submit(owner, name, step.read(request.form, look), sent, look)

    def own_job(key: str) -> Job:
        return jobs.find(_visitor(), key) or abort(404, "This result is gone. Run the step again.")

    @app.get("/")
    def page() -> Response:
        html = render_template("page.html", steps=STEPS, settings=settings, version=VERSION)
        response = make_response(html)
        # Lax, since under Strict a link from elsewhere would replace the cookie, and lose results.
        visitor = _visitor() or secrets.token_hex(24)
        response.set_cookie(_COOKIE, visitor, httponly=True, samesite="Lax")
        return response

    app.add_url_rule("/example", view_func=example)

    @app.post("/steps/<name>/preview")
    def preview(name: str) -> Answer:
        job = submit(name, look=True)
        try:
            assert job.future
            job.future.result()
            return job.outcome, 422 if "error" in job.outcome else 200
        finally:
            jobs.forget(job)

    @app.post("/steps/<name>/jobs")
    def start(name: str) -> Answer:
        return jobs.status(submit(name, look=False)), 202

    @app.get("/jobs/<key>")
    def status(key: str) -> dict[str, Any]:
        return jobs.status(own_job(key))

    @app.delete("/jobs/<key>")
    def cancel(key: str) -> dict[str, Any]:
        jobs.cancel(job := own_job(key))
        return jobs.status(job)

    @app.get("/jobs/<key>/view")
    def view(key: str) -> Response:
        job = own_job(key)
        name = job.outcome.get("page") or abort(404, "The job has no map to explore.")
        return guards.framed(send_file(jobs.folder(job) / RESULTS / name))

    @app.get("/jobs/<key>/<name>")
    def download(key: str, name: str) -> Response:
        job = own_job(key)
        if name not in (file["name"] for file in job.outcome.get("files", ())):
            abort(404, "The job has no such result.")
        return send_file(jobs.folder(job) / RESULTS / name, as_attachment=True)

    @app.errorhandler(FieldError)
    def wrong_field(error: FieldError) -> Answer:
        return {"error": str(error), "field": error.name}, 422

    @app.errorhandler(BusyError)
    def busy(error: BusyError) -> tuple[dict[str, str], int, dict[str, str]]:
        return {"error": str(error)}, 429, {"Retry-After": "10"}

    @app.errorhandler(RequestEntityTooLarge)
    def too_large(_: RequestEntityTooLarge) -> Answer:
        message = f"This is too large: the server takes up to {settings.max_upload:g} MB."
        return {"error": message, "field": "data"}, 413

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> Answer:
        return {"error": error.description}, error.code or 500

    return app


def _visitor() -> str:
    cookie = request.cookies.get(_COOKIE, "")
    return cookie if re.fullmatch("[0-9a-f]{48}", cookie) else ""
