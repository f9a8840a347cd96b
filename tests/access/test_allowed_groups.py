"""A user outside a client's allowed_groups gets nothing from it, and keeps nothing."""

import pytest

from authserver.config.protocol_settings import DEVICE_CODE, RESPONSE_TYPES
from tests.access.uses import CLIENTS, WIKI, exchange, hand_out, working
from tests.forward_auth.proxied import Proxied
from tests.protocol.wire import answer_of
from tests.support.accounts import NEW_EMAIL, call_mobile_api, register_by_mobile_api

LIMITED = {"allowed_groups": ["staff", "Équipe 7"]}


@pytest.fixture
def server(make_server):
    web = CLIENTS[0] | LIMITED | {"response_types": RESPONSE_TYPES}
    clients = [web, CLIENTS[1], CLIENTS[2] | LIMITED | {"open_to_all": False}, {"client_id": "mobile"} | LIMITED]
    return make_server(clients, tokens={"authorization_code_seconds": 600})


def set_membership(server, method, group="staff"):
    path = f"/api/users/{server.user.id}/groups/{group}"
    assert server.request(method, path, server.app("admin").own_token()).ok


def ways_of_getting(server):
    """Each as a function that says whether it leads to a code, a token or a secret."""
    web = server.app()

    def gives_something(page):
        return bool(page.location) and bool({"code", "access_token", "id_token"} & answer_of(page).keys())

    def by_response_type(kind):
        return lambda: gives_something(web.authorize(response_type=kind, nonce="n"))

    def by_path(path):
        url = web.authorization_url().replace("/oauth/authorize", path)
        return lambda: gives_something(server.sign_in().visitor.get(url))

    def pushed():
        reference = web.call("/oauth/par", **web.authorization_parameters()).json()["request_uri"]
        return gives_something(web.authorize(server.sign_in().visitor, request_uri=reference))

    def device():
        started = web.call("/oauth/device_authorization").json()
        form = server.sign_in().visitor.get("/device")
        allow = form.form()["action"].replace("/device", "/device/allow") + f"&uid={server.user.id}"
        form.visitor.post(allow, data={"user_code": started["user_code"]})
        return web.call("/oauth/token", grant_type=DEVICE_CODE, device_code=started["device_code"]).ok

    def behind_proxy():
        proxied = Proxied(server)
        return gives_something(proxied.authorize(proxied.ask(WIKI)))

    return {kind: by_response_type(kind) for kind in RESPONSE_TYPES} | {
        "/oauth/signin": by_path("/oauth/signin"),
        "prompt=none": lambda: gives_something(web.authorize(server.sign_in().visitor, prompt="none")),
        "pushed": pushed,
        "new cookie behind a proxy": behind_proxy,
        "new device": device,
        "mobile API": lambda: call_mobile_api(server, email=server.EMAIL, password=server.PASSWORD).ok,
    }


def test_no_way_of_getting_or_using_a_token_works_outside_the_groups(server):
    set_membership(server, "PUT")
    ways = hand_out(server) | ways_of_getting(server)
    open_dialog = server.app().authorization_url(prompt="consent")
    dialog = server.sign_in().visitor.get(open_dialog)
    ways["open dialog"] = lambda: "code=" in (dialog.submit("Allow").location or "")
    set_membership(server, "PUT", "guests")
    set_membership(server, "DELETE")
    assert working(ways) == set()
    set_membership(server, "PUT", "Équipe 7")
    assert working(ways) == set(ways)


def test_an_exchange_needs_the_groups_of_the_exchanging_client_too(server):
    set_membership(server, "PUT")
    uses = hand_out(server)
    server.clients["api"] |= {"allowed_groups": "back office"}
    server.write_clients()
    assert set(uses) - working(uses) == {"exchange", "exchanged token"}
    assert not exchange(server, server.app("spa").tokens()["access_token"]).ok


def test_the_refused_user_can_go_back_or_switch_accounts(server):
    member = server.add_user("member@example.com", groups=["staff"])
    server.clients["web"] |= {"require_second_factor": True}  # No one sets a factor up only to be refused.
    server.write_clients()
    app = server.app()
    page = app.authorize()
    assert (page.status, page.heading) == (403, "You don’t have access to Notes")
    assert server.EMAIL in page.text
    assert "staff" not in page.response.text
    back = answer_of(page.follow("Go back"))
    assert (back["error"], back["state"]) == ("access_denied", "the state")
    assert answer_of(server.app().authorize(page.visitor, prompt="none"))["error"] == "access_denied"
    assert page.visitor.is_signed_in

    server.clients["web"] |= {"require_second_factor": False}
    server.write_clients()
    dialog = page.follow("Switch account").submit(identification="member@example.com", password=server.PASSWORD)
    token = app.exchange(answer_of(dialog.submit("Allow"))["code"]).json()["access_token"]
    assert server.get("/oauth/userinfo", token).json()["sub"] == member.id


def test_a_refused_user_of_a_device_can_switch_accounts(server):
    server.add_user("member@example.com", groups=["staff"])
    started = server.app().call("/oauth/device_authorization").json()
    page = server.sign_in().visitor.get("/device").submit(user_code=started["user_code"])
    assert (page.status, page.follow("Go back").path) == (403, "/device")
    form = page.follow("Switch account").submit(identification="member@example.com", password=server.PASSWORD)
    form.submit().submit("Allow")
    assert server.app().call("/oauth/token", grant_type=DEVICE_CODE, device_code=started["device_code"]).ok


def test_the_mobile_api_registers_no_one_and_answers_alike(server):
    answers = [
        register_by_mobile_api(server),
        register_by_mobile_api(server, email=server.EMAIL),
        register_by_mobile_api(server, email=server.EMAIL, password=server.PASSWORD),
    ]
    assert {(answer.status_code, answer.text) for answer in answers} == {(401, "Invalid password")}
    assert not server.sql("SELECT 1 FROM identities WHERE key = :key", key=NEW_EMAIL)


def test_a_clients_own_token_has_no_user_to_refuse(make_server):
    server = make_server([{"client_id": "service"} | LIMITED])
    assert server.app("api").introspect(server.app("service").own_token())["active"]


def test_preview_says_who_gets_in_and_why(server):
    server.clients["web"] |= {"claims": {"role": {"groups": {"staff": "Editor"}}, "boss": {"profile": "nickname"}}}
    server.write_clients()
    refused = server.cli("clients", "preview", "web", server.EMAIL)
    assert refused.returncode == 1
    assert "does not get into web" in refused.stdout
    assert "staff, Équipe 7, and the user is in no group" in refused.stdout
    assert "the claim boss comes from the profile field nickname" in refused.stdout
    set_membership(server, "PUT")
    admitted = server.cli("clients", "preview", "web", server.user.id)
    assert (admitted.returncode, '"role": "Editor"' in admitted.stdout) == (0, True)
    assert "The user is in staff" in admitted.stdout
