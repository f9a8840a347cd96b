"""The settings that shape the sign-up forms."""

import pytest
from pydantic import ValidationError

from authserver import Settings, create_signup_url
from tests.ownership.parties import described
from tests.support.accounts import NEW_EMAIL, NEW_PASSWORD, give_details, prove_address, sign_up_by_form


@pytest.fixture
def named(make_server):
    return make_server(signup={"flow": "form", "name_is_username": True})


def test_the_name_signs_in_and_a_corrected_one_is_free_again(named, mailbox):
    page = sign_up_by_form(named, name="First").follow("Change").submit(name="Zoë", password=NEW_PASSWORD)
    mailbox.take()
    page.submit(code=mailbox.take().code)
    assert named.accepts(NEW_PASSWORD, "zoë")
    assert described(named)["profile"]["name"] == "Zoë"
    assert sign_up_by_form(named, name="first", email_address="other@example.com").path == "/signup/confirm"


@pytest.mark.parametrize(("name", "sentence"), [("Two Words", "Use 2 to 64 letters"), ("TAKEN", "user name is taken")])
def test_the_name_must_be_a_valid_and_free_user_name(named, name, sentence):
    named.add_user("other@example.com", username="taken")
    page = sign_up_by_form(named, name=name)
    assert (sentence in page.error, page.value("name"), described(named)) == (True, name, None)


def test_starting_again_with_the_same_name_and_address_works(named):
    assert [sign_up_by_form(named, name="zoe").path for _ in range(2)] == ["/signup/confirm"] * 2


def test_only_listed_profile_fields_are_taken_from_step_3(make_server, mailbox, tmp_path):
    (tmp_path / "signup_details.html").write_text(
        '{% extends "builtin/signup_details.html" %}{% block username_field %}'
        '{{ forms.field("company", "Company", "company", profile.company) }}{% endblock %}'
    )
    fields = ["company", "website", "team"]
    server = make_server(signup={"profile_fields": fields}, templates={"dir": str(tmp_path)})
    url = create_signup_url(server.flask, {"company": "Prefilled", "team": "blue", "role": "guest"})
    page = prove_address(server.visitor().get(url), mailbox)
    assert page.value("company") == "Prefilled"
    refused = give_details(page, company="Typed", website="javascript:alert(1)")
    assert (refused.error, refused.value("company")) == ("One of those details is too long or not valid.", "Typed")
    give_details(refused, role="admin", picture="https://img.example/a.png")
    assert described(server)["profile"] == {"name": "New User", "company": "Typed", "team": "blue", "role": "guest"}


@pytest.mark.parametrize(
    ("values", "remedy"),
    [
        ({"signup": {"profile_fields": ["password"]}}, "one of the form's own fields"),
        ({"signup": {"profile_fields": ["1st"]}}, "must be a letter"),
        ({"verification": {"auto_login": "same-browser"}}, "must be true, false or same_browser"),
    ],
)
def test_a_bad_value_names_its_remedy(values, remedy):
    with pytest.raises(ValidationError, match=remedy):
        Settings.model_validate(values)


def test_auto_login_still_reads_a_variables_text():
    assert Settings(verification={"auto_login": "false"}).verification.auto_login is False


@pytest.mark.parametrize("terms_url", [None, "https://notes.example/terms"])
def test_terms_are_asked_for_only_where_there_are_some(make_server, mailbox, terms_url):
    server = make_server(signup={"terms_url": terms_url})
    page = prove_address(server.visitor().get("/signup"), mailbox, NEW_EMAIL)
    assert bool(page.html.select("[name=terms]")) == bool(terms_url)
    assert give_details(page, terms="").error == ("Accept the terms to continue." if terms_url else None)


def test_a_taken_name_is_refused_alike_for_a_known_and_a_new_address(make_server):
    server = make_server(signup={"flow": "form", "name_is_username": True, "reveal_existing": False})
    server.add_user("other@example.com", username="taken")
    pages = [sign_up_by_form(server, name="taken", email_address=address) for address in (server.EMAIL, NEW_EMAIL)]
    assert [page.status for page in pages] == [409, 409]
