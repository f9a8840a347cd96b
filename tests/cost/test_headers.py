"""Malformed and long request headers."""

import pytest
from werkzeug.sansio import request

from authserver.api.middleware import MAX_HEADER_BYTES

FILE = "/static/authserver.css"
DATES = [f"Mon, 1 Jan {'9' * 20} 00:00:00 GMT", f"1 Jan 2020 00:00:00 +{'9' * 20}", "yesterday"]


@pytest.mark.parametrize("date", DATES)
def test_a_condition_with_a_malformed_date_is_ignored(server, date):
    whole = server.get(FILE).content
    for headers in (
        {"If-Modified-Since": date},
        {"If-Unmodified-Since": date},
        {"If-Range": date, "Range": "bytes=0-9"},
    ):
        response = server.get(FILE, headers=headers)
        assert (response.status_code, response.content) == (200, whole)


def test_sound_conditions_and_ranges_work_and_a_malformed_range_is_ignored(server):
    whole = server.get(FILE)
    for headers, status in [
        ({"If-Modified-Since": whole.headers["Last-Modified"]}, 304),
        ({"If-None-Match": whole.headers["ETag"]}, 304),
        ({"Range": "bytes=0-9", "If-Range": whole.headers["ETag"]}, 206),
        ({"Range": "bytes=9-0"}, 200),
    ]:
        assert server.get(FILE, headers=headers).status_code == status, headers
    beyond = server.get(FILE, headers={"Range": f"bytes={'9' * 30}-"})
    assert (beyond.status_code, beyond.headers["Content-Range"]) == (416, f"bytes */{len(whole.content)}")


def test_a_run_of_blanks_does_not_reach_the_cookie_parser(server, monkeypatch):
    session, seen, parse = server.sign_in().visitor.cookie("session"), [], request.parse_cookie
    monkeypatch.setattr(request, "parse_cookie", lambda text, **options: seen.append(text) or parse(text, **options))
    cookies = f'a={" " * 2000}"; {session.name}={session.value}'
    assert server.get("/account", headers={"Cookie": cookies}).status_code == 200
    assert max(map(len, seen)) < 100


def test_a_long_header_is_refused_if_it_matters_and_else_ignored(server):
    for name, limit in MAX_HEADER_BYTES.items():
        statuses = [server.get("/login", headers={name: "a" * size}).status_code for size in (limit, limit + 1)]
        assert statuses == [200, 400], name
    for times, language in ((10, "de"), (1000, "en")):
        assert server.visitor(Accept_Language="de," * times).get("/login").html.html["lang"] == language
