"""How the template service is asked, and what happens when it fails."""

import json
import threading
import time

import pytest
from werkzeug import Response

from tests.support.waiting import free_port
from tests.templates.service import SECRET, is_signed

PAGE = "<h1>Remote ü</h1>"


@pytest.fixture
def serve(make_server, receiver):
    def make(answer, clients=(), mail=None, **templates):
        receiver.answer = answer
        settings = {"url": receiver.url, "secret": SECRET} | templates
        return make_server(clients, templates=settings, mail=mail or {})

    return make


def failures(caplog):
    return [record.getMessage() for record in caplog.records if "template service failed" in record.getMessage()]


def test_the_request_is_signed_and_carries_nothing_of_the_visitors_but_the_language(serve, receiver):
    page = serve(lambda request: Response(PAGE)).visitor(Accept_Language="de-AT", Cookie="a=b").get("/login")
    assert page.response.text == PAGE
    request = receiver.take()
    assert is_signed(request) and not is_signed(request, "another secret")
    assert abs(int(request.headers["Webhook-Timestamp"]) - time.time()) < 300
    assert request.headers["Accept-Language"] == "de"
    assert "Cookie" not in request.headers


def test_the_services_headers_do_not_reach_the_visitor(serve):
    headers = {"Set-Cookie": "planted=1", "Content-Security-Policy": "default-src *"}
    page = serve(lambda request: Response(PAGE, headers=headers)).visitor().get("/login")
    assert page.visitor.cookie("planted") is None
    assert page.headers["Content-Security-Policy"].startswith("default-src 'none'")


def test_a_404_serves_the_local_template_and_is_no_failure(serve, overrides, caplog):
    server = serve(lambda request: Response(status=404), **overrides({"logged_out.html": "<h1>Local</h1>"}))
    assert server.visitor().get("/login").heading == "Sign in"
    assert server.sign_in().submit("Sign out").heading == "Local"
    assert failures(caplog) == []


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (lambda request: Response(PAGE, 500), "status 500"),
        (lambda request: Response(PAGE, 302, {"Location": "/elsewhere"}), "status 302"),
        (lambda request: Response(" \n"), "empty"),
        (lambda request: Response("x" * (1024 * 1024 + 1)), "larger than"),
    ],
)
def test_a_failure_is_logged_and_the_built_in_page_serves(serve, receiver, caplog, answer, reason):
    page = serve(answer).visitor().get("/login")
    assert (page.status, page.heading) == (200, "Sign in")
    assert [reason in line for line in failures(caplog)] == [True]
    assert len(receiver.unread) == 1


def test_a_service_that_is_down_stops_no_sign_in(serve, caplog):
    server = serve(None, url=f"http://127.0.0.1:{free_port()}/?key=hidden")
    assert server.app().tokens()["access_token"]
    assert failures(caplog) and "hidden" not in caplog.text


@pytest.mark.parametrize("stalls", ["before the headers", "in the body"])
def test_a_slow_service_is_given_up(serve, caplog, stalls):
    over = threading.Event()

    def drip():
        for _ in range(600):
            yield "x"
            if over.wait(0.1):
                return

    def answer(request):
        return Response(drip()) if stalls == "in the body" else Response(PAGE if over.wait(60) else "late")

    try:
        assert serve(answer, timeout_seconds=0.5).visitor().get("/login").heading == "Sign in"
    finally:
        over.set()
    assert len(failures(caplog)) == 1


@pytest.mark.parametrize(("refusals", "heading"), [(2, "Remote ü"), (3, "Sign in")])
def test_a_503_is_tried_three_times(serve, receiver, refusals, heading):
    server = serve(lambda request: Response(PAGE, 503 if len(receiver.unread) < refusals else 200))
    assert server.visitor().get("/login").heading == heading
    assert len(receiver.unread) == 3


def test_a_clients_own_service_comes_before_the_global_one(serve, make_receiver):
    own = make_receiver()
    own.answer = lambda request: Response("<h1>Own</h1>")
    server = serve(lambda request: Response(PAGE), [{"client_id": "web", "templates_url": own.url}])
    assert server.visitor().get(server.app("web").authorization_url()).heading == "Own"
    assert server.visitor().get(server.app("spa").authorization_url()).heading == "Remote ü"
    assert is_signed(own.take())


def ask_for_mail(server, mailbox):
    server.visitor().get(server.app().authorization_url()).follow("Forgot password?").submit(
        identification=server.EMAIL
    )
    return mailbox.take().mail


def mail_only(answer):
    return lambda request: Response(answer) if request.args["format"] == "json" else Response(status=404)


@pytest.mark.parametrize(
    ("given", "clients", "sender"),
    [
        ("Service <service@example.com>", "client@example.com", "Service <service@example.com>"),
        (None, "client@example.com", "client@example.com"),
        (None, None, "server@example.com"),
    ],
)
def test_a_mails_sender_is_the_services_then_the_clients_then_the_servers(serve, mailbox, given, clients, sender):
    answer = json.dumps({"subject": "Grüße", "from": given, "html": "<p>Only HTML</p>"})
    server = serve(mail_only(answer), [{"client_id": "web", "mail_sender": clients}], {"sender": "server@example.com"})
    mail = ask_for_mail(server, mailbox)
    assert (mail["From"], mail["Subject"], mail.get_content_type()) == (sender, "Grüße", "text/html")


@pytest.mark.parametrize(
    "answer",
    [
        "<p>No JSON</p>",
        '{"subject": "No body"}',
        '{"subject": "x", "text": ["a list"]}',
        '{"subject": "x", "text": "x", "from": "a@example.com\\r\\nBcc: b@example.com"}',
    ],
)
def test_an_unusable_mail_gives_way_to_the_built_in_one(serve, mailbox, caplog, answer):
    assert ask_for_mail(serve(mail_only(answer)), mailbox)["Subject"] == "Reset your password"
    assert len(failures(caplog)) == 1


def test_the_csp_can_be_widened_for_assets(server, make_server):
    def policy(of):
        directives = of.visitor().get("/login").headers["Content-Security-Policy"].split("; ")
        return {name: sources for name, *sources in map(str.split, directives)}

    usual = policy(server)
    wide = policy(make_server(templates={"asset_origins": ["https://cdn.example"], "allow_inline_styles": True}))
    for name in ("script-src", "style-src", "img-src", "font-src"):
        assert "https://cdn.example" in wide[name] and "https://cdn.example" not in usual[name]
    assert "'unsafe-inline'" in wide["style-src"]
    assert "'unsafe-inline'" not in usual["style-src"] + wide["script-src"]
    assert wide["frame-ancestors"] == ["'none'"]


def test_check_reports_a_failing_service(serve):
    result = serve(lambda request: Response(status=500)).cli("check")
    assert result.returncode == 1
    assert "the template service failed on" in result.stdout
