"""What an admin built on an earlier release still works. Each folder here is one release; names.py makes it."""

import logging
import shutil

import pytest

from authserver.config.settings import Settings
from authserver.rendering.contract import TEMPLATES
from authserver.rendering.local import LocalRenderer
from authserver.rendering.samples import sample, states
from tests.released import names
from tests.support.accounts import NEW_EMAIL, NEW_PASSWORD, give_details, sign_up_by_form
from tests.support.passkey import Passkey
from tests.support.visitor import query_of

RELEASES = sorted(names.HERE.glob("[0-9]*"))
assert RELEASES, "with no release, these tests would only skip"


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def kept_templates(release):
    """The files of its pages and messages, without the layouts and partials."""
    return [name for name in names.read(release)["template parameters"] if " " not in name]


def test_no_public_name_has_disappeared(release, make_server):
    today = names.collect(make_server(**names.ALL_ROUTES_ON).flask)
    gone = list(names.missing(names.read(release), today))
    assert not gone, "\n".join([f"Gone since {release.name}:", *gone])


def test_its_templates_pass_the_check(release, configure):
    server = configure(templates={"dir": str(release / "templates")})
    result = server.cli("check")
    assert (result.returncode, "ok       templates" in result.stdout) == (0, True), result.stdout + result.stderr
    in_use = {line.split("\t")[2] for line in server.cli("templates", "list").stdout.splitlines()}
    assert in_use - {"built-in"} == {str(release / "templates" / name) for name in kept_templates(release)}


@pytest.mark.parametrize("layout", ["its own", "today's"])
def test_each_of_its_templates_renders_in_every_state(release, layout, tmp_path):
    """An admin who exported single templates has them inside today's layouts and macros."""
    for name in kept_templates(release):
        shutil.copy(release / "templates" / name, tmp_path)
    renderer = LocalRenderer(Settings(templates={"dir": release / "templates" if layout == "its own" else tmp_path}))
    by_file, faults = {template.file_name(): template for template in TEMPLATES.values()}, []
    for name in kept_templates(release):
        for state in states(by_file[name]):
            try:
                renderer.render(sample(by_file[name], **state), None, "en")
            except Exception as fault:
                faults.append(f"{name} with {state}: {fault!r}")
    assert not faults, "\n".join(faults)


def test_each_newer_template_renders_inside_its_layouts_and_macros(release):
    renderer, old = LocalRenderer(Settings(templates={"dir": release / "templates"})), kept_templates(release)
    newer = [template for template in TEMPLATES.values() if template.file_name() not in old]
    faults = []
    for template in newer:
        for state in states(template):
            try:
                renderer.render(sample(template, **state), None, "en")
            except Exception as fault:
                faults.append(f"{template.file_name()} with {state}: {fault!r}")
    assert not faults, "\n".join(faults)


@pytest.fixture
def serve(release, make_server, tmp_path, caplog):
    """A server on a copy of the release's templates, in which each signs what it renders.

    They look like the built-in ones, which serve without a sign when an override raises.
    """
    folder = shutil.copytree(release / "templates", tmp_path / "templates")
    for path in (folder / name for name in kept_templates(release)):
        # Jinja prints what stands before `extends`. A mail's subject and sender must stay as they are.
        mark = f"<!-- kept {path.stem} -->\n"
        mark = f'{{% if part == "text" %}}{mark}{{% endif %}}' if path.suffix == ".mail" else mark
        path.write_bytes(mark.encode() + path.read_bytes())
    yield lambda **settings: make_server(templates={"dir": str(folder)}, **settings)
    assert [record.getMessage() for record in caplog.get_records("call") if record.levelno >= logging.ERROR] == []


def kept(name, shown):
    """Passes on a page or a letter, if the release's template of this name made it."""
    source = shown.response.text if hasattr(shown, "response") else shown.text
    assert source.startswith(f"<!-- kept {name} -->"), f"the kept {name} did not make {shown!r}"
    return shown


def test_a_sign_in_with_consent(serve):
    server = serve()
    app = server.app()
    login = kept("login", server.visitor().get(app.authorization_url(scope="openid notes.read")))
    login = kept("login", login.submit(identification=server.EMAIL, password="wrong"))
    assert login.error
    dialog = kept("authorize", login.submit(password=server.PASSWORD))
    assert "Read your notes" in dialog.text
    tokens = app.exchange(query_of(dialog.submit("Allow").location)["code"]).json()
    assert server.get("/oauth/userinfo", tokens["access_token"]).json()["sub"] == server.user.id


def test_a_sign_up_that_proves_the_address_first(serve, mailbox):
    server = serve(signup={"flow": "email_first"})
    first = kept("signup_email", server.visitor().get("/signup"))
    second = kept("signup_code", first.submit(email=NEW_EMAIL))
    third = kept("signup_details", second.submit(code=kept("email_signup_code", mailbox.take(NEW_EMAIL)).code))
    assert NEW_EMAIL in kept("account", give_details(third)).text
    assert server.accepts(NEW_PASSWORD, NEW_EMAIL)


def test_a_sign_up_by_form(serve, mailbox):
    server = serve(signup={"flow": "form"})
    form = kept("signup", server.visitor().get("/signup"))
    waiting = kept("signup_validation", form.submit(name="New User", email_address=NEW_EMAIL, password=NEW_PASSWORD))
    code = kept("validation_code_email", mailbox.take(NEW_EMAIL)).code
    assert NEW_EMAIL in kept("account", waiting.submit(code=code)).text
    assert server.accepts(NEW_PASSWORD, NEW_EMAIL)


def test_a_verification_link(serve, mailbox):
    server = serve(signup={"flow": "form"}, verification={"auto_login": True})
    sign_up_by_form(server)
    link = kept("validation_code_email", mailbox.take(NEW_EMAIL)).link
    confirmed = kept("verification_success", kept("verification_confirm", server.visitor().get(link)).submit())
    assert NEW_EMAIL in kept("account", confirmed.follow("Continue")).text
    kept("verification_request", kept("verification_failure", server.visitor().get(link)).follow("Send a new link"))


@pytest.mark.parametrize("way", ["code", "link"])
def test_a_recovery(serve, mailbox, way):
    server = serve()
    request = kept("recovery_request", kept("login", server.visitor().get("/login")).follow("Forgot password?"))
    waiting = kept("recovery_code_validation", request.submit(identification=server.EMAIL))
    letter = kept("recovery_code_email", mailbox.take(server.EMAIL))
    if way == "code":
        done = waiting.submit(code=letter.code, password=NEW_PASSWORD)
    else:
        done = kept("recovery_password_reset", server.visitor().get(letter.link)).submit(password=NEW_PASSWORD)
    kept("account", done)
    kept("security_notice_email", mailbox.take(server.EMAIL))
    assert (server.accepts(server.PASSWORD), server.accepts(NEW_PASSWORD)) == (False, True)


def test_a_sign_in_with_a_mailed_code(serve, mailbox):
    server = serve(signin={"email_code": True})
    page = server.visitor().get("/login/email").submit(identification=server.EMAIL)
    assert page.submit(code="0").error
    kept("account", page.submit(code=mailbox.take(server.EMAIL).code))


def test_a_passkey_is_added_used_and_removed(serve):
    server = serve()
    key = Passkey(server.issuer)
    key.transports = key.is_discoverable = None  # Its script tells neither.
    key.enrol(kept("account_factors", server.sign_in().visitor.get("/account/factors")))
    account = kept("account", key.use(kept("login", server.visitor().get("/login"))))
    asks_first = account.html.select_one("a[aria-label='Remove: Passkey']")
    done = account.follow("Remove: Passkey").submit() if asks_first else account.submit("Remove: Passkey")
    assert not kept("account", done).error
    assert key.use(server.visitor().get("/login")).error


def test_the_account_page(serve):
    server = serve()
    visitor = server.visitor()
    token = server.app().tokens(visitor)["access_token"]
    page = kept("account", kept("account", visitor.get("/account")).submit("Save", name="Another Name"))
    assert server.get("/oauth/userinfo", token).json()["name"] == "Another Name"
    kept("account_address", page.follow("Change: Email address"))
    kept("account_factors", page.follow("Add: Passkey or authenticator app"))
    page = kept("account", page.submit("Disconnect: Notes"))
    assert not server.is_live(token)
    kept("logged_out", page.submit("Sign out"))
    assert not visitor.is_signed_in
