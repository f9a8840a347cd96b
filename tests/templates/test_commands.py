"""`authserver templates`, and what `authserver check` says of overrides."""

import json

from authserver.rendering.contract import TEMPLATES
from tests.support.server import ROOT

GOOD = '{% extends "builtin/login.html" %}{% block intro %}Ours{% endblock %}'


def test_list_names_every_template_and_the_file_in_use(configure, overrides):
    settings = overrides({"login.html": GOOD})
    lines = configure(templates=settings).cli("templates", "list").stdout.splitlines()
    rows = {name: rest for name, *rest in (line.split("\t") for line in lines)}
    assert rows.keys() == TEMPLATES.keys()
    assert rows["login"][:2] == ["html", f"{settings['dir']}/login.html"]
    assert rows["recovery_code_sms"] == ["plaintext", "built-in", "code submit_url"]


def test_export_keeps_existing_files_and_its_copies_pass_the_check(configure, overrides, tmp_path):
    server, folder = configure(templates=overrides({"login.html": GOOD})), tmp_path / "overrides"
    server.cli("templates", "export", folder, "login", "recovery_code_email")
    assert sorted(path.name for path in folder.iterdir()) == ["login.html", "recovery_code_email.mail"]
    assert server.cli("templates", "export", folder).returncode == 0
    assert (folder / "login.html").read_text() == GOOD
    for name in ("base.html", "static/authserver.css", "locales/de.po"):
        assert (folder / name).read_bytes() == (ROOT / "templates" / name).read_bytes()
    result = server.cli("check")
    assert "ok       templates" in result.stdout, result.stdout


def test_preview(configure, overrides):
    server = configure([{"client_id": "web", "theme": "dusk"}], templates=overrides({"themes/dusk/login.html": GOOD}))
    page = server.cli("templates", "preview", "login", "--client=web", "--locale=de", "--error=invalid_code").stdout
    assert "Ours" in page and "Dieser Code stimmt nicht" in page
    mail = json.loads(server.cli("templates", "preview", "recovery_code_email").stdout)
    assert mail["subject"] == "Reset your password" and "12345678" in mail["text"]
    misspelt = server.cli("templates", "preview", "logn")
    assert misspelt.returncode == 1 and "login" in misspelt.stderr


def test_check_names_each_fault(configure, overrides):
    files = {
        "login.html": "<h1>\n{% if %}",
        "logout.html": "<h1>No form</h1>",
        "signup.html": "{{ submit_url }}\n\n{% if error %}{{ eror }}{% endif %}",
        "signup_code.html": "{{ submit_url }}{% if status == 'known' %}{{ nothing }}{% endif %}",
        "recovery_request.html": "{{ submit_url }}{{ return_url.upper() }}",
        "authorise.html": "",
        "recovery_code_email.mail": "Your code is {{ code }}",
        "themes/dusk/logged_out.html": "{{ 1 / 0 }}",
        "locales/nl.po": "no catalogue",
        "locales/it.po": 'msgid "to continue to %(app)s"\nmsgstr "per %(application)s"',
    }
    settings = overrides(files)
    clients = [{"client_id": "web", "theme": "dusk"}, {"client_id": "spa", "theme": "missing"}]
    result = configure(clients, templates=settings).cli("check")
    assert result.returncode == 1
    faults = [line.replace(settings["dir"], "") for line in result.stdout.splitlines() if line.startswith("FAULT")]
    expected = [
        "/login.html:2: Expected an expression",
        "/logout.html: does not use submit_url",
        "/signup.html:3: 'eror' is undefined",
        "/signup_code.html:1: 'nothing' is undefined",
        "/recovery_request.html:1: 'None' has no attribute",
        "/authorise.html: overrides nothing",
        "/recovery_code_email.mail: a mail's 'from'",
        "/themes/dusk/logged_out.html:1: ZeroDivisionError",
        "/themes/missing: no such folder",
        "/locales/nl.po: ",
        "KeyError('application'), only in the language it",
    ]
    assert [text for text in expected if not any(text in line for line in faults)] == [], faults
    assert len(faults) == len(expected), faults
