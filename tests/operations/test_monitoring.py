"""Probes, metrics and logs."""

import json
import secrets

from prometheus_client.parser import text_string_to_metric_families

from tests.support.accounts import ask_for_recovery
from tests.support.parallel import race
from tests.support.waiting import free_port, wait_for

TOKEN = secrets.token_hex()


def samples(server, name):
    families = text_string_to_metric_families(server.get("/metrics", TOKEN).text)
    found = (sample for family in families for sample in family.samples if sample.name == name)
    return {" ".join(value for _, value in sorted(sample.labels.items())): sample.value for sample in found}


def test_both_probes_pass_on_a_sound_server(server):
    for path in ("/healthz", "/readyz"):
        assert server.get(path).json() == {"status": "ok"}
        assert server.request("HEAD", path).status_code == 200


def test_without_its_redis_a_server_is_alive_but_not_ready(configure):
    server = configure(redis_url=f"redis://:hunter2@127.0.0.1:{free_port()}").start()
    assert server.get("/healthz").status_code == 200
    response = server.get("/readyz")
    assert (response.status_code, response.headers["Retry-After"]) == (503, "5")
    assert "127.0.0.1" not in response.text


def test_metrics_are_off_by_default_and_need_their_token_when_on(make_server):
    assert make_server().get("/metrics").status_code == 404
    server = make_server(metrics={"token": TOKEN})
    for token in (None, "wrong", TOKEN[:-1], server.app("admin").own_token()):
        assert server.get("/metrics", token).status_code == 401
    assert samples(server, "authserver_requests_total")["GET /metrics 401"] == 4


def test_metrics_show_the_outbox_and_label_by_route_not_by_url(make_server, mailbox):
    server = make_server(metrics={"token": TOKEN})
    mailbox.stop()
    ask_for_recovery(server)
    assert samples(server, "authserver_outbox_messages") == {"waiting": 1, "gave_up": 0}
    for index in range(3):
        server.request(f"VERB{index}", f"/nowhere/{index}")
    assert samples(server, "authserver_requests_total")["OTHER unknown 404"] == 3


def test_every_worker_reports_the_sum_of_all(configure):
    server = configure(metrics={"token": TOKEN})
    server.spawn(workers=2)
    sent = []

    def workers_that_answered():
        sent.extend(race(10, lambda _: server.get("/oauth/jwks").status_code))
        return {entry["pid"] for entry in entries(server) if entry["message"] == "GET /oauth/jwks"}

    wait_for(lambda: len(workers_that_answered()) == 2, "both workers to answer", 60)
    for _ in range(10):
        assert samples(server, "authserver_requests_total")["GET /oauth/jwks 200"] == len(sent)
        assert samples(server, "authserver_request_seconds_count")["/oauth/jwks"] == len(sent)


def entries(server):
    """Fails on a line that is no JSON."""
    return [json.loads(line) for line in server.log.rpartition("\n")[0].splitlines()]


def test_every_line_is_json_and_those_of_a_request_carry_its_id(configure):
    server = configure()
    process = server.spawn(AUTHSERVER_PORT="a variable that is no setting")
    response = server.get("/user/mobile/activate/someone/the-code?token=the-token")
    server.sql("ALTER TABLE users RENAME TO gone")
    failed = server.request("GET", "/api/users", server.app("admin").own_token())
    process.terminate()
    process.wait(60)

    def of(answer):
        return [entry for entry in entries(server) if entry["request_id"] == answer.headers["X-Request-Id"]]

    (access,) = of(response)
    assert access["message"].startswith("GET /user/mobile/activate/")
    assert (access["status"], access["address"], access["level"]) == (response.status_code, "127.0.0.1", "INFO")
    assert [entry["level"] for entry in of(failed)] == ["ERROR", "INFO"]
    assert "the-code" not in server.log
    assert "the-token" not in server.log
    (warning,) = (entry["message"] for entry in entries(server) if entry["level"] == "WARNING")
    assert warning.startswith("AUTHSERVER_PORT is no setting")


def test_a_request_id_is_taken_over_only_from_a_trusted_proxy_and_only_if_plain(make_server):
    def id_for(server, given):
        return server.get("/healthz", headers={"X-Request-Id": given}).headers["X-Request-Id"]

    direct, proxied = make_server(), make_server(trusted_proxies=1)
    assert id_for(proxied, "from-the-proxy") == "from-the-proxy"
    made = [id_for(direct, "from-the-proxy"), id_for(proxied, 'with "quotes"'), id_for(proxied, "x" * 65)]
    assert [len(value) for value in set(made)] == [16, 16, 16]
