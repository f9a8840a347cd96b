"""What Flask, Flask-SQLAlchemy and Authlib users expect to work in a plugin."""

import sys
import time

import pytest
from authlib.oauth2.rfc6749 import JsonResponse, grants
from authlib.oauth2.rfc7523 import JWTBearerGrant
from joserfc import jwt
from joserfc.jwk import ECKey

import authserver
from authserver import db
from authserver.config.errors import ConfigError
from tests.support import accounts

NOTES = """
from flask import Blueprint, current_app, render_template_string, url_for
from sqlalchemy.exc import OperationalError

from authserver import create_signup_url, db, signals
from authserver.plugins import csrf_exempt

blueprint = Blueprint("notes", __name__)


class Note(db.Model):
    text = db.Column(db.Text, primary_key=True)


def write(text):
    db.session.add(Note(text=text))
    db.session.flush()


@blueprint.get("/api/notes")
@blueprint.get("/notes/")
def here():
    return url_for("notes.here", _external=True)


@blueprint.post("/invite")
@csrf_exempt
def invite():
    write("invited")
    return create_signup_url(current_app, {})


@blueprint.route("/note", methods=["GET", "PUT", "PATCH", "DELETE"])
def note():
    return render_template_string("{{ csrf_token() }}")


@blueprint.get("/broken")
def broken():
    raise OperationalError("SELECT 1", {}, Exception("the server closed the connection"))


def leave_open(user_id, **details):
    write("left open")


def keep(user_id, **details):
    write("kept")
    db.session.commit()


def init_app(app):
    app.register_blueprint(blueprint)
"""


@pytest.fixture
def server(make_server, install):
    made = make_server(plugins=[install("notes", NOTES)])
    made.plugin = sys.modules["notes"]
    return made


def notes(server):
    return sorted(row.text for row in server.sql("SELECT * FROM note"))


def test_rollback_undoes_and_commit_keeps(server):
    with server.flask.app_context():
        server.plugin.write("undone")
        db.session.rollback()
        with db.session.begin_nested():
            server.plugin.write("released, then undone")
        db.session.rollback()
        with pytest.raises(ZeroDivisionError), db.engine.begin() as connection:
            connection.execute(server.plugin.Note.__table__.insert(), {"text": "undone on the engine"})
            raise ZeroDivisionError
        server.plugin.write("kept")
        db.session.commit()
    assert notes(server) == ["kept"]


def test_an_open_read_holds_up_no_one_and_can_still_write(server):
    with server.flask.app_context():
        assert server.plugin.Note.query.count() == 0
        assert server.accepts(server.PASSWORD)
        server.plugin.write("later")
        db.session.commit()
    assert notes(server) == ["later"]


def test_a_write_that_a_receiver_leaves_open_is_undone_and_blocks_nothing(server):
    for receiver in (server.plugin.leave_open, server.plugin.keep):
        authserver.signals.events.signal("consent_given").connect(receiver)
    assert server.is_live(server.app().tokens()["access_token"])  # The same request goes on to write the grant.
    assert notes(server) == ["kept"]


def test_both_hooks_have_a_session(server, mailbox):
    authserver.signals.user_registered.connect(server.plugin.keep)
    assert accounts.register_by_mobile_api(server).text.split("\n")[3] == ""
    assert notes(server) == ["kept"]
    authserver.signals.signup_confirm_redirect.connect(server.plugin.leave_open)
    details = accounts.prove_address(server.visitor().get("/signup"), mailbox, "other@example.com")
    assert accounts.give_details(details).visitor.is_signed_in


def test_calling_the_server_inside_an_open_write_on_sqlite_says_what_to_do(make_server, install, caplog):
    server = make_server(plugins=[install("notes", NOTES)], stores="sqlite")
    assert server.request("POST", "/invite").status_code == 500
    assert "Commit or roll back db.session" in caplog.text
    assert server.accepts(server.PASSWORD)


def test_its_urls_follow_the_issuer_and_may_be_under_api(server):
    forged = {"Host": "evil.example"}
    assert server.get("/api/notes", headers=forged).text == f"{server.issuer}/notes/"
    assert server.get("/notes", headers=forged).headers["Location"] == f"{server.issuer}/notes/"
    assert server.get("/api/other").json()["error"] == "not_found"


@pytest.mark.parametrize("method", ["PUT", "PATCH", "DELETE"])
def test_every_method_that_changes_something_needs_the_csrf_token(server, method):
    visitor = server.visitor()
    token = visitor.get("/note").text
    assert visitor.request(method, "/note").status == 400
    assert visitor.request(method, "/note", headers={"X-CSRFToken": token}).status == 200


def test_an_imported_macro_has_the_csrf_token(server):
    macro = server.flask.jinja_env.from_string("{% macro token() %}{{ csrf_token() }}{% endmacro %}")
    with server.flask.test_request_context():
        assert macro.module.token()


def test_adding_csrfprotect_leaves_sign_in_working(make_server, install):
    source = "from flask_wtf import CSRFProtect\ninit_app = CSRFProtect().init_app"
    server = make_server(plugins=[install("protected", source)])
    assert server.accepts(server.PASSWORD)
    assert server.app().tokens()


def test_an_outage_in_its_session_gives_503(server):
    assert server.get("/broken").status_code == 503


def test_drop_all_leaves_the_servers_tables(server):
    with server.flask.app_context():
        db.drop_all()
    assert server.accepts(server.PASSWORD)


def generate(server, **arguments):
    with server.flask.app_context():
        provider = authserver.authorization_server(server.flask)
        return provider.generate_token("authorization_code", provider.query_client("web"), server.user.id, **arguments)


@pytest.mark.parametrize(
    ("scope", "granted"), [(None, "openid profile email"), (["email"], "email"), ("", ""), ([], "")]
)
def test_only_a_scope_of_none_gives_the_default_scopes(server, scope, granted):
    assert server.app("api").introspect(generate(server, scope=scope)["access_token"])["scope"] == granted


def test_a_client_tells_a_grant_the_allowed_part_of_a_scope(server):
    assert server.provider.query_client("web").get_allowed_scope("openid admin") == "openid"


def test_a_lifetime_that_has_run_out_gives_no_live_token(server):
    assert not server.is_live(generate(server, expires_in=0)["access_token"])


def test_a_grant_can_read_any_header(server):
    class Echo(grants.BaseGrant, grants.TokenEndpointMixin):
        GRANT_TYPE = "echo"

        def validate_token_request(self):
            pass

        def create_token_response(self):
            return JsonResponse({"device": self.request.headers.get("x-device")})

    authserver.authorization_server(server.flask).register_grant(Echo)
    assert server.app().call("/oauth/token", {"X-Device": "tv"}, grant_type="echo").json() == {"device": "tv"}


def test_a_grant_may_answer_with_a_tuple_as_the_guide_of_version_0_3_did(server):
    class Plain(grants.BaseGrant, grants.TokenEndpointMixin):
        GRANT_TYPE = "plain"

        def validate_token_request(self):
            pass

        def create_token_response(self):
            return 200, {"access_token": "theirs"}, self.TOKEN_RESPONSE_HEADER

    authserver.authorization_server(server.flask).register_grant(Plain)
    with pytest.deprecated_call():
        assert server.app().call("/oauth/token", grant_type="plain").json() == {"access_token": "theirs"}


def test_a_table_with_one_of_our_names_stops_the_start(configure, install):
    source = "from authserver import db\ndb.Table('sessions', db.Column('id', db.Text))"
    with pytest.raises(ConfigError, match="the server has a table named sessions"):
        configure(plugins=[install("clash", source)]).start()


@pytest.mark.parametrize("grant", [grants.ClientCredentialsGrant, grants.ImplicitGrant, grants.RefreshTokenGrant])
def test_a_grant_that_would_never_be_called_is_refused(server, grant):
    with pytest.raises(ConfigError, match="new GRANT_TYPE"):
        authserver.authorization_server(server.flask).register_grant(grant)


class TestAuthlibsOwnGrants:
    KEY = ECKey.generate_key("P-256")

    @pytest.fixture
    def server(self, make_server, install):
        types = {"grant_types": ["password", JWTBearerGrant.GRANT_TYPE, "authorization_code"]}
        clients = [{"client_id": name} | types for name in ("web", "spa")]
        server, key = make_server(clients, plugins=[install("empty", "")], registration={"mode": "open"}), self.KEY

        class Password(grants.ResourceOwnerPasswordCredentialsGrant):
            def authenticate_user(self, username, password):
                return server.user if password == "from the directory" else None

        class Bearer(JWTBearerGrant):
            def resolve_issuer_client(self, issuer):
                return self.server.query_client(issuer)

            def resolve_client_jwks(self, client):
                return key

            def get_audiences(self):
                return [server.issuer]

        class Careless(grants.ClientCredentialsGrant):
            GRANT_TYPE = "careless"

            def validate_token_request(self):
                self.request.client = self.authenticate_token_endpoint_client()

        for grant in (Password, Bearer, Careless):
            authserver.authorization_server(server.flask).register_grant(grant)
        return server

    def assertion(self, server, client_id, **more):
        claims = {"iss": client_id, "aud": server.issuer, "exp": int(time.time()) + 3600}
        form = {"grant_type": JWTBearerGrant.GRANT_TYPE, "assertion": jwt.encode({"alg": "ES256"}, claims, self.KEY)}
        return server.request("POST", "/oauth/token", data=form | more).json()

    def test_the_password_grant(self, server):
        form = {"grant_type": "password", "username": "someone", "password": "from the directory"}
        tokens = server.app().call("/oauth/token", **form).json()
        assert server.get("/oauth/userinfo", tokens["access_token"]).json()["sub"] == server.user.id
        assert "refresh_token" not in tokens
        assert tokens["scope"] == "openid profile email"
        assert server.app().call("/oauth/token", **form | {"password": "wrong"}).status_code == 400
        # It takes client_secret_basic only, which a public client must not pass with an empty secret.
        assert server.request("POST", "/oauth/token", data=form, auth=("spa", "")).status_code == 401

    def test_the_jwt_bearer_grant(self, server):
        token = self.assertion(server, "web", scope="notes.read")["access_token"]
        assert server.app("api").introspect(token)["sub"] == "web"
        assert self.assertion(server, "web", scope="admin")["error"] == "invalid_scope"
        assert self.assertion(server, "web", scope="admin notes.read roles")["scope"] == "notes.read"
        assert self.assertion(server, "spa")["error"] == "unauthorized_client"

    def test_a_grant_that_authenticates_no_client_cannot_skip_dpop(self, server):
        server.clients["web"] |= {"dpop_bound_access_tokens": True}
        server.write_clients()
        assert self.assertion(server, "web")["error"] == "invalid_dpop_proof"

    def test_a_grant_that_forgets_to_ask_serves_no_client_that_lacks_its_type(self, server):
        response = server.app("service").call("/oauth/token", grant_type="careless")
        assert response.json()["error"] == "unauthorized_client"
