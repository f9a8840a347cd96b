import re
from urllib.parse import urlsplit

import jsonschema
import pytest


class Admin:
    """Calls the admin API, and holds every request that succeeds and every answer against the OpenAPI document."""

    def __init__(self, server):
        self.server = server
        self.token = server.app("admin").own_token()
        self.document = server.get("/api/openapi.json").json()

    def __call__(self, line, body=None, *, status=None, **query):
        """Without `status`, the call must succeed."""
        method, path = line.split(" ", 1)
        response = self.server.request(method, "/api" + path, self.token, json=body, params=query)
        assert response.status_code == status if status else response.ok, response.text
        operation = self._operation(method, urlsplit(response.url).path)
        answer = operation["responses"][str(response.status_code) if response.ok else "default"]
        if response.ok:
            assert query.keys() <= {parameter["name"] for parameter in operation["parameters"]}
            self._validate(body, operation.get("requestBody", {}))
        return self._validate(response.json() if response.content else None, answer)

    def _operation(self, method, path):
        (found,) = (item for key, item in self.document["paths"].items() if re.fullmatch(_pattern(key), path))
        return found[method.lower()]

    def _validate(self, value, described):
        schema = described["content"]["application/json"]["schema"] if "content" in described else {"type": "null"}
        jsonschema.Draft202012Validator(schema | {"components": self.document["components"]}).validate(value)
        return value


def _pattern(path):
    return re.sub(r"\{\w+\}", "[^/]+", path)


@pytest.fixture
def make_admin():
    return Admin


@pytest.fixture
def admin(server):
    return Admin(server)
