"""Signing keys and their rotation."""

import pytest

from tests.cli.command import run
from tests.protocol.wire import half_hash, verified

HOUR = 3600


def published(server):
    return {key["kid"] for key in server.get("/oauth/jwks").json()["keys"]}


def signing_key(server):
    return verified(server, server.app().tokens()["id_token"]).header["kid"]


def listed(server):
    return [line.split("\t") for line in run(server.folder, "keys", "list").stdout.splitlines()]


def test_the_key_set_holds_named_public_keys_only(server):
    keys = {key["alg"]: key for key in server.get("/oauth/jwks").json()["keys"]}
    assert keys["RS256"].keys() == {"kty", "use", "alg", "kid", "n", "e"}
    assert keys["ES256"].keys() == {"kty", "use", "alg", "kid", "crv", "x", "y"}
    assert len(keys["RS256"]["n"]) * 6 >= 2048


@pytest.mark.parametrize("algorithm", ["RS256", "ES256"])
def test_a_client_chooses_the_algorithm_of_its_id_tokens(make_server, algorithm):
    server = make_server([{"client_id": "web", "id_token_signed_response_alg": algorithm}])
    tokens = server.app().tokens()
    token = verified(server, tokens["id_token"])
    assert (token.header["alg"], token.claims["at_hash"]) == (algorithm, half_hash(tokens["access_token"]))
    assert server.app().code(id_token_hint=tokens["id_token"])


def test_a_key_is_published_before_it_signs_and_until_its_tokens_have_expired(make_server, travel):
    server = make_server([{"client_id": "service", "access_token_format": "jwt", "access_token_seconds": 5 * HOUR}])
    old = published(server)
    run(server.folder, "keys", "rotate")  # In this process, so that it reads the same clock.
    states = {key_id: state for key_id, _, state, _ in listed(server)}
    travel(10)
    new = published(server) - old
    assert len(new) == 2
    assert states == dict.fromkeys(old, "signing") | dict.fromkeys(new, "next")
    travel(HOUR - 300)
    assert signing_key(server) in old
    last = server.app("service").own_token()
    travel(300)
    assert signing_key(server) in new
    travel(5 * HOUR - 400)
    assert verified(server, last).header["kid"] in old
    assert server.app("api").introspect(last)["active"]
    travel(HOUR)
    assert published(server) == new


def test_a_second_rotation_leaves_no_moment_without_a_key(server, travel):
    used = [signing_key(server)]
    server.provider.keys.rotate()
    travel(HOUR / 2)
    server.provider.keys.rotate()
    for _ in range(2):
        travel(HOUR / 2 + 10)
        used.append(signing_key(server))
    assert len(set(used)) == 3
    assert set(used) <= published(server)


def test_rotating_now_drops_the_old_keys_and_their_jwts_and_keeps_other_tokens(make_server, travel):
    server = make_server([{"client_id": "web", "access_token_format": "jwt"}])
    old, tokens = published(server), server.app().tokens()
    run(server.folder, "keys", "rotate", "--now")
    travel(10)
    assert not published(server) & old
    assert not server.is_live(tokens["access_token"])
    assert server.is_live(server.app().refresh(tokens["refresh_token"]).json()["access_token"])
