"""The audit log, and its events as signed webhooks."""

import base64
import json

import pytest
import time_machine
from standardwebhooks import Webhook, WebhookVerificationError
from werkzeug import Response

from authserver.accounts.audit import parse_since
from tests.cli.command import on_a_terminal, run
from tests.support.waiting import wait_for

SECRET = "a secret of the webhook"


def audit(server, *options):
    return [json.loads(line) for line in run(server.folder, "audit", "--json", *options).stdout.splitlines()]


def names(entries):
    return [entry["event"] for entry in entries]


@pytest.fixture
def hooked(make_server, receiver):
    return lambda *events: make_server(webhooks=[{"url": receiver.url, "secret": SECRET, "events": events}])


def test_the_log_tells_who_did_what_and_outlives_the_user(server, admin):
    server.sign_in(password="hunter2 is wrong")
    tokens, user = server.app().tokens(), f"/users/{server.user.id}"
    admin(f"DELETE {user}/grants/{admin(f'GET {user}/grants')['items'][0]['id']}")
    for _ in range(2):
        admin(f"PUT {user}/groups/staff")
    admin(f"DELETE {user}")
    entries = audit(server, "--user", server.user.id)
    assert names(entries) == [
        *("user_created", "signup_confirmed", "signin_failed", "signed_in", "consent_given"),
        *("grant_revoked", "group_joined", "user_deleted"),
    ]
    assert (entries[-1]["client_id"], entries[-1]["address"]) == ("admin", "127.0.0.1")
    assert (entries[-3]["client_id"], entries[-3]["details"]) == ("web", {"by_client_id": "admin"})
    for private in ("hunter2", server.PASSWORD, server.EMAIL, tokens["refresh_token"]):
        assert private not in json.dumps(audit(server))


def test_filters(server):
    other = server.add_user("other@example.com")
    server.sign_in("a password typed as the name")
    assert {entry["user_id"] for entry in audit(server, "--user", "other@example.com")} == {other.id}
    assert names(audit(server, "--event", "user_created")) == ["user_created"] * 2
    assert names(audit(server, "--limit", 2)) == ["signup_confirmed", "signin_failed"]
    assert (len(audit(server, "--since", "2020-01-01")), audit(server, "--since", "2200-01-01")) == (5, [])
    last = run(server.folder, "audit").stdout.splitlines()[-1]
    assert last.split("\t")[1:] == ["signin_failed", "", "", "127.0.0.1", "{}"]


def test_entries_are_purged_after_the_retention(make_server, travel):
    server = make_server(audit={"retention_days": 2})
    travel(86400 * 1.5)
    server.sign_in()
    run(server.folder, "purge")
    assert len(audit(server)) == 3
    travel(86400)
    run(server.folder, "purge")
    assert names(audit(server)) == ["signed_in"]


def test_a_webhook_passes_the_standard_webhooks_library(hooked, receiver):
    server = hooked("user_created")
    request = receiver.take()
    event = Webhook(SECRET.encode()).verify(request.data, dict(request.headers))
    assert event.keys() == {"event", "user_id", "client_id", "address", "details", "created_at"}
    assert (event["event"], event["user_id"]) == ("user_created", server.user.id)
    for secret, body in ((b"another secret", request.data), (SECRET.encode(), request.data + b" ")):
        with pytest.raises(WebhookVerificationError):
            Webhook(secret).verify(body, dict(request.headers))


@pytest.mark.parametrize(("size", "padding"), [(24, ""), (32, "="), (32, "")])
def test_a_whsec_secret_is_base64_and_its_own_bytes_still_verify(make_server, receiver, size, padding):
    secret = "whsec_" + base64.b64encode(bytes(range(255, 255 - size, -1))).decode().rstrip("=") + padding
    make_server(webhooks=[{"url": receiver.url, "secret": secret, "events": "user_created"}])
    request = receiver.take()
    for given in (secret, secret.encode()):
        assert Webhook(given).verify(request.data, dict(request.headers))["event"] == "user_created"


def test_a_whsec_secret_that_is_not_base64_signs_as_it_is_and_check_says_so(make_server, receiver):
    secret = "whsec_not base64 at all!"
    server = make_server(webhooks=[{"url": receiver.url, "secret": secret, "events": "user_created"}])
    request = receiver.take()
    assert Webhook(secret.encode()).verify(request.data, dict(request.headers))
    assert "the rest is not base64" in run(server.folder, "check").stdout


def test_each_webhook_gets_its_own_events_and_noise_only_by_name(make_server, make_receiver):
    usual, failures = make_receiver(), make_receiver()
    hooks = [{"url": usual.url, "secret": SECRET}, {"url": failures.url, "secret": "x" * 16, "events": "signin_failed"}]
    server = make_server(webhooks=hooks)
    server.sign_in(password="wrong")
    run(server.folder, "users", "disable", server.EMAIL)
    server.wait_for_outbox()
    assert sorted(request.json["event"] for request in usual.unread) == [
        *("signup_confirmed", "user_created", "user_disabled")
    ]
    (request,) = failures.unread
    assert Webhook(b"x" * 16).verify(request.data, dict(request.headers))["event"] == "signin_failed"


def test_a_change_that_is_refused_sends_nothing(hooked, receiver, make_admin):
    server = hooked("user_created")
    make_admin(server)("POST /users", {"email": server.EMAIL}, status=409)
    server.wait_for_outbox()
    assert len(receiver.unread) == len(audit(server, "--event", "user_created")) == 1


@pytest.mark.parametrize("status", [500, 429, 404, 302])
def test_a_failed_delivery_is_repeated_under_the_same_id(hooked, receiver, travel, status):
    receiver.answer = lambda request: Response(status=status, headers={"Location": receiver.url + "/elsewhere"})
    server = hooked("user_created")
    wait_for(lambda: server.core.outbox.undelivered()[0]["last_error"], "the first failure")
    receiver.answer = lambda request: Response(status=204)
    travel(600)
    server.wait_for_outbox()
    assert len(receiver.unread) > 1
    assert len({(request.path, request.headers["Webhook-Id"], request.data) for request in receiver.unread}) == 1
    Webhook(SECRET.encode()).verify(receiver.unread[-1].data, dict(receiver.unread[-1].headers))


def test_a_delivery_that_the_receiver_rejects_is_shown_and_not_repeated(hooked, receiver):
    receiver.answer = lambda request: Response(status=410)
    server = hooked("user_created")
    server.wait_for_outbox()
    assert "gave up\t1\tthe receiver answered 410" in run(server.folder, "outbox", "list").stdout


def test_a_table_has_a_header_and_names_and_a_pipe_keeps_its_six_fields(server):
    def lines(*options):
        return run(server.folder, "audit", *options).stdout.splitlines()

    assert lines()[0].split("\t")[1:] == ["user_created", server.user.id, "", "", "{}"]
    header, first, _ = lines("--table")
    assert first.split()[1:4] == ["user_created", server.EMAIL, server.user.id]
    assert (header.index("USER"), header.index("USER ID")) == (first.index(server.EMAIL), first.index(server.user.id))
    assert "latest 1;" in run(server.folder, "audit", "--table", "--limit", 1).stderr
    assert audit(server)[0]["sign_in_name"] == server.EMAIL


def test_a_terminal_gets_the_table(server):
    assert on_a_terminal(server.folder, "audit").startswith("TIME")


def test_every_form_of_since():
    midnight = 1769817600  # 2026-01-31
    now = midnight + 5 * 3600
    expected = {
        **dict.fromkeys(
            ["today", "Today", "5h", "300m", "2026-01-31", "2026-1-31", "20260131", str(midnight)], midnight
        ),
        **dict.fromkeys(["2026-01-31 5:00:00", "2026-01-31T05:00:00Z", "2026-01-31T06:00+01:00", "0s"], now),
        "yesterday": midnight - 86400,
        "2d": now - 2 * 86400,
        "1w": now - 7 * 86400,
        **dict.fromkeys(["", "soon", "-2h", "2y", "2M", "٢h", "2026-02-30", "9" * 5000]),
    }
    with time_machine.travel(now, tick=False):
        assert {text: parse_since(text) for text in expected} == expected


def test_the_api_filters_and_pages_newest_first(server, make_admin, travel):
    travel(3 * 3600)
    admin, other = make_admin(server), server.add_user("other@example.com")
    server.sign_in("nobody")
    first = admin("GET /audit", limit=3)
    rest = admin("GET /audit", limit=3, after=first["next"])
    assert (first["items"] + rest["items"], rest["next"]) == (audit(server)[::-1], None)
    assert admin("GET /audit", since="2h")["items"] == first["items"] == audit(server, "--since", "2h")[::-1]
    assert admin("GET /audit", since="999999999w")["next"] is None
    (found,) = admin("GET /audit", user="OTHER@example.com", event="user_created")["items"]
    assert (found["user_id"], found["sign_in_name"]) == (other.id, "other@example.com")
    admin(f"DELETE /users/{other.id}")
    assert [entry["sign_in_name"] for entry in admin("GET /audit", user=other.id)["items"]] == [None] * 3
    for query in ({"since": "soon"}, {"event": "signedin"}, {"user": ""}, {"after": "x"}, {"after": "9" * 19}):
        admin("GET /audit", status=400, **query)
    assert "today" in run(server.folder, "audit", "--since", "soon", status=2).stderr
