"""The screens that tell how the server is doing: Overview, Audit and Problems."""

from authserver.accounts.throttle import DAY
from authserver.web.admin import pages
from tests.support.console import ADMIN_EMAIL, CONSOLE, first_cells, sign_in_admin
from tests.support.waiting import wait_for


def test_the_charts_count_each_day(server, travel):
    server.sign_in()
    server.sign_in(password="wrong")
    travel(2 * DAY)
    admin = sign_in_admin(server)
    for expected in ("0", "1"):
        days = [[cell.get_text() for cell in chart.select("dd")] for chart in admin.get("/admin").html.select(".days")]
        assert days == [["1", "0", "1", *"0" * 11], [expected, "0", "1", *"0" * 11]]
        server.sign_in(password="wrong")


def test_the_overview_warns_and_shows_what_happens_to_mail(server, admin, mailbox):
    page = admin.get("/admin")
    assert "anyone can sign up" in page.text
    assert "accepted a test mail" in page.submit("Send a test mail", email="inbox@example.com").text
    assert mailbox.take("inbox@example.com").subject == "Test mail from authserver"
    assert "Invalid email address" in page.submit("Send a test mail", email="nonsense").text

    server.wait_for_outbox()
    mailbox.stop()
    assert f"not sent: 127.0.0.1:{mailbox.port}" in page.submit("Send a test mail").text
    admin.get("/admin/users/invite").submit("Send the invitation", email="new@example.com")
    wait_for(lambda: server.sql("UPDATE outbox SET due_at = NULL WHERE last_error IS NOT NULL"), "a failure")
    page = admin.get("/admin")
    assert first_cells(page) == ["new@example.com"] and f"127.0.0.1:{mailbox.port}" in page.text
    mailbox.start()
    page.submit("Try again now")
    assert mailbox.take("new@example.com")
    assert {"test_mail_sent", "outbox_retried"} < set(first_cells(admin.get("/admin/audit")))


def test_the_audit_log_is_filtered_and_paged(server, admin, monkeypatch):
    monkeypatch.setattr(pages, "PAGE_SIZE", 2)
    for _ in range(3):
        server.sign_in(password="wrong")
    server.sign_in(ADMIN_EMAIL, "wrong")
    page = admin.get("/admin/audit", params={"user": server.EMAIL, "event": "signin_failed", "since": "1h"})
    assert first_cells(page) + first_cells(page.follow("Next page")) == ["signin_failed"] * 3
    assert first_cells(admin.get("/admin/audit?since=2999-01-01")) == []
    assert "Use today, yesterday" in admin.get("/admin/audit?since=soon").text
    assert admin.get("/admin/audit", params={"after": "9" * 30}).status == 200
    admin.get("/admin/groups").submit("Create", group="<i>", user=server.EMAIL)
    assert f"group_joined group: <i> {server.EMAIL} By {ADMIN_EMAIL}" in admin.get("/admin/audit").text


def test_problems_are_filtered_paged_and_explained(make_server, monkeypatch):
    monkeypatch.setattr(pages, "PAGE_SIZE", 1)
    server = make_server(admin=CONSOLE)
    admin = sign_in_admin(server)
    for client in ("web", "spa"):
        server.visitor().get(server.app(client).authorization_url(redirect_uri="https://else.example/callback"))
    wait_for(lambda: len(server.sql("SELECT * FROM problems")) == 2, "the records")
    page = admin.get("/admin/problems")
    assert len({*first_cells(page), *first_cells(page.follow("Next page"))}) == 2
    assert first_cells(admin.get("/admin/problems?outcome=narrowed")) == []
    listed = admin.get("/admin/problems?client_id=web&outcome=refused&since=1h")
    page = listed.follow(*first_cells(listed))
    assert "https://else.example/callback" in page.text and "https://notes.example/callback" in page.text
    assert admin.get("/admin/problems/show", params={"reference": page.heading.lower()}).heading == page.heading
    assert admin.get("/admin/problems/show?reference=none").status == 404


def test_the_list_of_problems_names_the_user_who_was_refused(make_server):
    server = make_server([{"client_id": "web", "allowed_groups": ["staff"]}], admin=CONSOLE)
    admin = sign_in_admin(server)
    server.sign_in().visitor.get(server.app().authorization_url())
    wait_for(lambda: server.sql("SELECT * FROM problems"), "the record")
    assert server.user.id in admin.get("/admin/problems").follow(server.EMAIL).url
    server.cli("users", "delete", server.EMAIL, "--yes")
    page = admin.get("/admin/problems")
    assert len(first_cells(page)) == 1 and server.EMAIL not in page.text
