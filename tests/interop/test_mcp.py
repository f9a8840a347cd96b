"""The MCP Python SDK's client, given only the URL of an MCP server that trusts us."""

import asyncio
import threading
from contextlib import contextmanager

import httpx2
import pytest
import requests
import uvicorn
from mcp import Client
from mcp.client.oauth import BrowserAuth
from mcp.server.auth.middleware.auth_context import get_access_token
from mcp.server.auth.provider import AccessToken
from mcp.server.auth.settings import AuthSettings
from mcp.server.mcpserver import MCPServer

from tests.interop.consent import sign_in_and_allow
from tests.support.visitor import TIMEOUT, query_of
from tests.support.waiting import free_port, wait_for


class Introspection:
    def __init__(self, issuer, resource):
        self.issuer, self.resource = issuer, resource

    async def verify_token(self, token):
        async with httpx2.AsyncClient(auth=("api", "api-secret"), timeout=TIMEOUT) as http:
            facts = (await http.post(f"{self.issuer}/oauth/introspect", data={"token": token})).json()
        audience = facts.get("aud", [])
        if not facts["active"] or self.resource not in ([audience] if isinstance(audience, str) else audience):
            return None
        scopes = facts["scope"].split()
        return AccessToken(
            token=token, client_id=facts["client_id"], scopes=scopes, subject=facts["sub"], resource=self.resource
        )


@contextmanager
def mcp_server(issuer, resource, port):
    settings = AuthSettings(
        issuer_url=issuer, resource_server_url=resource, required_scopes=["notes.read"], validate_token_resource=True
    )
    notes = MCPServer("Notes", token_verifier=Introspection(issuer, resource), auth=settings)

    @notes.tool()
    def whoami() -> str:
        token = get_access_token()
        return f"{token.subject} {token.client_id} {token.token}"

    server = uvicorn.Server(uvicorn.Config(notes.streamable_http_app(), port=port, log_config=None))
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        wait_for(lambda: server.started, "the MCP server")
        yield
    finally:
        server.should_exit = True
        thread.join(TIMEOUT)


@pytest.mark.parametrize("path", ["", "/auth"])
def test_discovery_registration_and_a_token_for_this_resource(make_server, path):
    port, asked, visits = free_port(), [], []
    resource = f"http://127.0.0.1:{port}/mcp"
    registration = {"mode": "open", "scopes": ["notes.read", "offline_access"], "resources": [resource]}
    server = make_server(issuer="http://localhost:{port}" + path, registration=registration)

    def browse(url):
        visitor = server.visitor()
        target = visitor.get(url, follow=False).location
        asked.append(query_of(target))
        visitor.get(sign_in_and_allow(server, target, visitor))

    async def open_url(url):
        visits.append(asyncio.create_task(asyncio.to_thread(browse, url)))

    async def call():
        async with asyncio.timeout(60), Client(resource, auth=BrowserAuth("Assistant", open_url=open_url)) as client:
            result = await client.call_tool("whoami")
        await asyncio.gather(*visits)
        return result.content[0].text.split()

    with mcp_server(server.issuer, resource, port):
        subject, client_id, token = asyncio.run(call())
        for_no_resource = {"Authorization": "Bearer " + server.app().tokens(scope="notes.read")["access_token"]}
        assert requests.post(resource, headers=for_no_resource, timeout=TIMEOUT).status_code == 401
    assert subject == server.user.id
    assert server.sql("SELECT id FROM registered_clients") == [(client_id,)]
    assert [query["resource"] for query in asked] == [resource]
    assert server.app("api").introspect(token)["aud"] in (resource, [resource])
