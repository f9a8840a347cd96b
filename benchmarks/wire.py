"""Just enough HTTP/1.1 for the driver. A general client would cost more than the servers that it measures."""

import json
from collections.abc import Generator, Mapping
from typing import Any, NamedTuple, TypeVar

FORM = "application/x-www-form-urlencoded"
Value = TypeVar("Value")


class BenchmarkError(Exception):
    """The run cannot give a true figure."""


class Request(NamedTuple):
    """A POST if it has a form, else a GET."""

    target: str
    headers: Mapping[str, str]
    form: str | None = None

    def encode(self, port: int) -> bytes:
        lines = f"Host: 127.0.0.1:{port}\r\n" + "".join(f"{name}: {text}\r\n" for name, text in self.headers.items())
        if self.form is None:
            return f"GET {self.target} HTTP/1.1\r\n{lines}\r\n".encode()
        lines += f"Content-Type: {FORM}\r\nContent-Length: {len(self.form)}\r\n"
        return f"POST {self.target} HTTP/1.1\r\n{lines}\r\n{self.form}".encode()


class Response(NamedTuple):
    status: int
    # Names are in lower case.
    headers: list[tuple[str, str]]
    body: bytes

    def header(self, name: str) -> str:
        return next((text for key, text in self.headers if key == name), "")

    def expect(self, holds: object, what: str) -> None:
        if not holds:
            got = f"{self.status} {self.header('location')} {self.body[:400].decode(errors='replace')}"
            raise BenchmarkError(f"expected {what}, but got: {got}")

    def json(self) -> dict[str, Any]:
        self.expect(self.status == 200 and self.body.startswith(b"{"), "status 200 with a JSON object")
        found: dict[str, Any] = json.loads(self.body)
        return found


# Yields requests, is sent their responses, and checks them.
Exchange = Generator[Request, Response, Value]


def parse(data: bytes) -> Response | None:
    """None until the whole response has arrived."""
    head, blank_line, rest = data.partition(b"\r\n\r\n")
    if not blank_line:
        return None
    status, *lines = head.decode("latin-1").split("\r\n")
    headers = [(name.lower(), text.strip()) for name, _, text in (line.partition(":") for line in lines)]
    named = dict(headers)
    if named.get("transfer-encoding") == "chunked":
        body = _join_chunks(rest)
    else:
        body = rest if len(rest) >= int(named.get("content-length", 0)) else None
    return None if body is None else Response(int(status[9:12]), headers, body)


def _join_chunks(data: bytes) -> bytes | None:
    body = b""
    while b"\r\n" in data:
        line, _, data = data.partition(b"\r\n")
        size = int(line, 16)
        if len(data) < size + 2:
            break
        if not size:
            return body
        body, data = body + data[:size], data[size + 2 :]
    return None
