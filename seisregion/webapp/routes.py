"""The app's addresses. Those under /api/ are for its own page, and are not a public API."""

import asyncio
import shutil
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from seisregion.core.countries.tables import EUROPE, country_codes, country_of
from seisregion.core.errors import InputError, explain
from seisregion.core.messages import Message
from seisregion.core.vocabulary import FINDINGS, SOILS
from seisregion.io.output import replaced_file
from seisregion.report import wording
from seisregion.report.language import (
    LANGUAGES,
    find_language,
    in_language,
    language_script,
    tr,
    translated,
)
from seisregion.report.map.page import ASSETS, LEAFLET
from seisregion.report.questionnaire import QUESTIONS
from seisregion.report.rendering import render_page
from seisregion.webapp.guard import PAGE_POLICY
from seisregion.webapp.jobs import Jobs
from seisregion.webapp.requests import TaskRequest, setup_of
from seisregion.webapp.workspace import FILES, PAGES, Workspace

MOST_UPLOAD_BYTES = 2 << 30
_MOST_REQUEST_BYTES = 1 << 20
_SPARE_DISK_BYTES = 200 << 20
_WAIT_S, _WAITS = 0.01, 50
_HERE = Path(__file__).parent
# The first are always shown.
_ATTRIBUTES = {
    "id": Message("Id"),
    **dict.fromkeys(("system", "storeys", "year", "use", "floor_area_m2", "name", "district")),
    "lon": Message("Longitude, or easting"),
    "lat": Message("Latitude, or northing"),
    "geometry": Message("Geometry, as WKT"),
    "height_m": Message("Height"),
    "footprint_m2": Message("Area of the footprint"),
    "taxonomy": Message("Taxonomy"),
    "dwellings": Message("Dwellings"),
    "residents": None,
    "occupants": Message("People inside at peak"),
    "value": Message("Replacement value"),
    "number": Message("Buildings in the row"),
    **dict.fromkeys(("floors", *FINDINGS, "code_level", "soil")),
}


class Routes:
    """One app's handlers. Each answers in the language that its request names."""

    def __init__(self, workspace: Workspace, jobs: Jobs, language: str | None) -> None:
        self._workspace, self._jobs, self._language = workspace, jobs, language

    def application(self) -> Starlette:
        """All of them, with the page's scripts."""
        handlers: list[tuple[str, str, Callable[[Request], Awaitable[Any]]]] = [
            ("GET", "/", self._page),
            ("GET", "/language.js", self._language_script),
            ("GET", "/files/{path:path}", self._file),
            ("GET", "/api/choices", self._choices),
            ("GET", "/api/results", self._results),
            ("GET", "/api/result", self._result),
            ("POST", "/api/inputs", self._new_inputs),
            ("PUT", "/api/inputs", self._upload),
            ("POST", "/api/job", self._start),
            ("GET", "/api/job", self._status),
            ("DELETE", "/api/job", self._cancel),
        ]
        folders = {"/static": _HERE / "static", "/shared": ASSETS, "/leaflet": LEAFLET}
        return Starlette(
            routes=[
                *(
                    Route(path, self._answering(each), methods=[verb])
                    for verb, path, each in handlers
                ),
                *(Mount(path, _Scripts(directory=folder)) for path, folder in folders.items()),
            ]
        )

    def _answering(
        self, handler: Callable[[Request], Awaitable[Any]]
    ) -> Callable[[Request], Awaitable[Response]]:
        async def answer(request: Request) -> Response:
            accepted = request.headers.get("accept-language", "").split(",")
            wishes = [
                request.query_params.get("language"),
                self._language,
                *(a[:2] for a in accepted),
            ]
            with in_language(next((code for code in wishes if code in LANGUAGES), None)):
                try:
                    found = await handler(request)
                except ClientDisconnect:
                    return Response(status_code=400)
                except (InputError, OSError) as error:
                    is_file = request.url.path.startswith("/files/")
                    return JSONResponse(
                        {"error": translated(explain(error))}, 404 if is_file else 400
                    )
                return found if isinstance(found, Response) else JSONResponse(translated(found))

        return answer

    async def _page(self, _: Request) -> Response:
        page = render_page(
            _HERE / "page.html",
            folder=self._workspace.folder,
            languages=[find_language(code) for code in LANGUAGES],
            soils=SOILS,
        )
        return HTMLResponse(page)

    async def _language_script(self, _: Request) -> Response:
        return Response(language_script(), media_type="text/javascript")

    async def _choices(self, _: Request) -> dict[str, Any]:
        countries = {
            iso: tr("{name:country}", name=country_of(iso).title)
            for iso in country_codes()
            if iso != EUROPE
        }
        words = {
            name: {word: wording.answer(name, word) for word in each.answers}
            for name, each in QUESTIONS.items()
            if name != "residents"
        }
        words |= {"taxonomy": words["system"], "soil": {soil: soil for soil in SOILS}}
        return {
            "countries": countries | {EUROPE: tr("Europe, on average")},
            "attributes": {
                name: text or wording.heading(name) for name, text in _ATTRIBUTES.items()
            },
            "words": words,
        }

    async def _results(self, _: Request) -> list[dict[str, Any]]:
        def listed() -> list[dict[str, Any]]:
            return [
                each.listed() | {"name": self._workspace.name(each.folder)}
                for each in self._workspace.results()
            ]

        return await run_in_threadpool(listed)

    async def _result(self, request: Request) -> dict[str, Any]:
        name = request.query_params.get("name", "")
        result = self._workspace.result(name)
        files = result.files
        told = result.listed() | {
            "name": self._workspace.name(result.folder),
            "pages": [page for page in PAGES if page in files],
            "files": [[file, path.stat().st_size] for file, path in files.items()],
            "value": result.summary.get("totals", {}).get("value")
            if result.kind == "assessment"
            else None,
        }
        with suppress(InputError, KeyError, TypeError):  # the run whose map a result shows
            told["run"] = self._workspace.name(
                Path(result.summary.get("run") or result.summary["after"])
            )
        if result.kind in ("assessment", "scenario"):
            try:
                told["setup"] = setup_of(self._workspace, name)
            except InputError as error:
                told["noSetup"] = explain(error)
        return told

    async def _file(self, request: Request) -> Response:
        folder, _, name = request.path_params["path"].rpartition("/")
        path = self._workspace.result(folder).files.get(name)
        if path is None:
            return Response(status_code=404)
        policy = {"content-security-policy": PAGE_POLICY}
        if name in PAGES and "download" not in request.query_params:
            return FileResponse(path, headers=policy, media_type="text/html")
        return FileResponse(
            path, headers=policy, media_type="application/octet-stream", filename=name
        )

    async def _new_inputs(self, _: Request) -> dict[str, str]:
        folder = self._workspace.path(self._workspace.unused(FILES))
        folder.mkdir(parents=True)
        return {"folder": self._workspace.name(folder)}

    async def _upload(self, request: Request) -> dict[str, str]:
        asked = request.query_params
        path = self._workspace.upload_path(asked.get("folder", ""), asked.get("name", ""))
        room = min(MOST_UPLOAD_BYTES, shutil.disk_usage(path.parent).free - _SPARE_DISK_BYTES)
        too_large = InputError(
            Message(
                "{name} is too large: the app takes {megabytes:,} MB now. Free some space, or "
                "give a part of it; the command line has no such limit.",
                name=path.name,
                megabytes=max(room, 0) >> 20,
            )
        )
        if int(request.headers.get("content-length", 0)) > room:
            raise too_large
        with replaced_file(path) as draft, draft.open("wb") as file:
            async for chunk in request.stream():
                if file.tell() + len(chunk) > room:
                    raise too_large
                file.write(chunk)
        return {"name": self._workspace.name(path)}

    async def _start(self, request: Request) -> dict[str, Any]:
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _MOST_REQUEST_BYTES:
                raise InputError("The request is too long.")
        try:
            asked = TaskRequest.model_validate_json(body)
        except ValidationError as error:
            raise InputError(f"The request can't be read: {error.errors()[0]['msg']}.") from None
        find_language(asked.language)
        return await run_in_threadpool(self._jobs.start, asked)

    async def _status(self, request: Request) -> dict[str, Any]:
        """Waits a little for news."""
        for _ in range(_WAITS):
            if str(self._jobs.status["turn"]) != request.query_params.get("turn"):
                break
            await asyncio.sleep(_WAIT_S)
        return self._jobs.status

    async def _cancel(self, _: Request) -> dict[str, Any]:
        await run_in_threadpool(self._jobs.cancel)
        return self._jobs.status


class _Scripts(StaticFiles):
    """Windows's registry may call a script plain text, which a browser then refuses."""

    def file_response(self, full_path: Any, *args: Any, **options: Any) -> Response:
        response = super().file_response(full_path, *args, **options)
        if str(full_path).endswith(".js"):
            response.headers["content-type"] = "text/javascript; charset=utf-8"
        return response
