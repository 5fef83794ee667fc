import os
import shutil

import pytest
from playwright.sync_api import expect

from tests.support.browser import browser, page  # noqa: F401
from tests.support.portal import ServerProcess, run_portal


@pytest.mark.slow
def test_graphiql_runs_a_query_with_files_from_this_server_alone(page, sqlite, tmp_path):  # noqa: F811
    if not shutil.which("npm"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("npm is absent")
    env = os.environ | {"PORTAL_GRAPHIQL_FOLDER": str(tmp_path / "graphiql")}
    with ServerProcess(sqlite, "--sandbox", "--only", "IFB", log=tmp_path / "log", env=env) as server:
        assert "portal graphiql" in server.http.get("/graphiql").text
        assert run_portal("graphiql", env=env).returncode == 0
        asked, errors = [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
        page.goto(f"{server.url}/graphiql")
        page.get_by_label("Execute query").click()
        expect(page.locator(".result-window")).to_contain_text("FR-BE", timeout=60_000)
    assert [url for url in asked if not url.startswith((server.url, "data:"))] == []
    assert errors == []
