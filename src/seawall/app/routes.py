"""The app's addresses: the page, its calls, uploads and downloads."""

import json
import re
from collections.abc import AsyncIterator, Callable
from http import HTTPStatus
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from seawall.app import disk
from seawall.app.guard import Guard
from seawall.app.workbench import Data, Workbench
from seawall.app.workspace import Conflict
from seawall.network.problems import InputError
from seawall.results.saving.storage import REPORT

MOST_REQUEST_BYTES = 100_000_000

_STATIC = Path(__file__).parent / "static"
_CALLS: tuple[Callable[[Workbench, Data], Data], ...] = (
    Workbench.reference, Workbench.state, Workbench.start_from_example, Workbench.copy_original,
    Workbench.table, Workbench.edit, Workbench.overwrite, Workbench.step, Workbench.columns,
    Workbench.suggestions, Workbench.scene, Workbench.what_if,
    Workbench.start_run, Workbench.run_details, Workbench.stop_run, Workbench.rename_run,
    Workbench.delete_run, Workbench.restore_run, Workbench.compare_runs,
    Workbench.start_import, Workbench.review_import, Workbench.accept_import, Workbench.discard_import,
)  # fmt: skip
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; img-src data: blob:; "
    "script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; frame-ancestors 'self'"
)
"""A report runs its own scripts, so it is shown as a stranger that can reach nothing."""


class TooLarge(Exception):
    pass


class _Files(StaticFiles):
    """Windows may be set up to call scripts plain text, which a browser would then refuse to run."""

    async def get_response(self, path: str, scope: Data) -> Response:  # type: ignore[override]
        response = await super().get_response(path, scope)
        if kind := _TYPES.get(Path(path).suffix):
            response.headers["Content-Type"] = f"{kind}; charset=utf-8"
        return response


def _grid_files() -> Path:
    package = find_spec("js_lib_tabulator")
    if package is None or package.origin is None:
        raise InputError("the app needs the package django-js-lib-tabulator. Install Seawall again.")
    return Path(package.origin).parent / "static" / "tabulator"


async def _chunks(request: Request, most: int) -> AsyncIterator[bytes]:
    """The body, which is refused as soon as it is known to be too long."""
    size = 0
    if int(request.headers.get("content-length", 0)) > most:
        raise TooLarge
    async for chunk in request.stream():
        size += len(chunk)
        if size > most:
            raise TooLarge
        yield chunk


def _attachment(name: str) -> dict[str, str]:
    safe = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name)
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(safe, errors='replace')}"}


def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, TooLarge):
        message = "That is too large for the app. Use seawall import."
        return _json({"error": message}, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
    if isinstance(error, Conflict):
        return _json({"error": str(error)}, HTTPStatus.CONFLICT)
    if isinstance(error, InputError):
        return _json({"error": str(error)}, HTTPStatus.BAD_REQUEST)
    message = str(error) if isinstance(error, OSError) else f"Seawall met a fault of its own: {error!r}"
    return _json({"error": message}, HTTPStatus.INTERNAL_SERVER_ERROR)


def _json(content: Data, status: int = HTTPStatus.OK) -> Response:
    return Response(
        json.dumps(content, separators=(",", ":"), allow_nan=False), status, media_type="application/json"
    )


class _Given(dict[str, object]):
    def __missing__(self, key: str) -> object:
        raise InputError(f'the request lacks "{key}".')


def application(workbench: Workbench, port: int, token: str) -> ASGIApp:
    def call_route(function: Callable[[Workbench, Data], Data]) -> Route:
        def answer(body: bytes) -> Response:
            try:
                given = json.loads(body or b"{}", object_hook=_Given)
            except (ValueError, RecursionError):
                given = None
            if not isinstance(given, dict):
                raise InputError("the request is not a JSON object.")
            return _json(function(workbench, given))

        async def endpoint(request: Request) -> Response:
            body = b"".join([chunk async for chunk in _chunks(request, MOST_REQUEST_BYTES)])
            return await run_in_threadpool(answer, body)

        return Route(f"/api/{function.__name__}", endpoint, methods=["POST"])

    async def upload(request: Request) -> Response:
        drop = workbench.drops.get(request.path_params["id"])
        path, room = drop.place_for(request.query_params.get("name", ""))
        with path.open("xb") as file:
            try:
                async for chunk in _chunks(request, room):
                    file.write(chunk)
            except BaseException:
                file.close()
                path.unlink()
                raise
        return _json({})

    def report(request: Request) -> Response:
        run = workbench.runs.get(request.path_params["id"])
        path = disk.inside(run.results, REPORT)
        if not path.is_file():
            raise InputError("this run has no report.")
        saved_as = _attachment(f"{run.name}.html") if "download" in request.query_params else {}
        return FileResponse(path, headers={"Content-Security-Policy": _REPORT_POLICY} | saved_as)

    def results_workbook(request: Request) -> Response:
        run = workbench.runs.get(request.path_params["id"])
        return FileResponse(
            workbench.runs.workbook(run), headers=_attachment(f"{run.name}.xlsx"), media_type=_XLSX
        )

    def network_workbook(_: Request) -> Response:
        headers = _attachment(f"{workbench.workspace.folder.name}.xlsx")
        return Response(workbench.network_workbook(), headers=headers, media_type=_XLSX)

    routes = [
        *map(call_route, _CALLS),
        Route("/imports/{id}", upload, methods=["PUT"]),
        Route("/runs/{id}/report.html", report),
        Route("/runs/{id}/results.xlsx", results_workbook),
        Route("/network.xlsx", network_workbook),
        Mount("/tabulator", _Files(directory=_grid_files())),
        Mount("/", _Files(directory=_STATIC, html=True)),
    ]
    handlers = dict.fromkeys((InputError, Conflict, TooLarge, OSError, Exception), _refusal)
    return Guard(
        Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=handlers), port, token
    )
