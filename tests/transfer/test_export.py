"""`authserver users export`"""

import csv

import pytest

from authserver.parsing import MAX_JSON_VALUES
from tests.cli.command import run

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "＝1+1", '="quoted"', "'=1", "'", "'007", "NULL", "#N/A", "a;=1+1"]


@pytest.fixture
def populated(server, import_file):
    profile = {"name": 'Zoë "Z", 山田 📝', "locale": "de", "team": "=x", "address": {"locality": "Köln"}}
    server.add_user(mobile="+447400123456", username="zoe", groups=["a, b", "staff/night"], **profile)
    link = {"type": "upstream", "key": "https://corp.example 1", "label": "zoe@corp.example"}
    import_file(
        [
            *({"id": f"-{n}", "email": f"-{n}@example.com", "name": text} for n, text in enumerate(FORMULAS)),
            {"email": "new@example.com", "email_verified": False, "status": "pending"},
            {"id": "linked", "identities": [link, {"type": "staff_number", "key": "7", "is_unique": False}]},
            {"id": "lost-its-address", "status": "disabled"},
        ]
    )


@pytest.mark.usefixtures("populated")
@pytest.mark.parametrize("name", ["all.csv", "all.jsonl"])
def test_export_then_import_gives_the_same_users(server, configure, name):
    path, other = server.folder / name, configure().start()
    run(server.folder, "users", "export", path)
    assert path.stat().st_mode & 0o777 == 0o600
    run(other.folder, "users", "import", path)
    for query in (
        "SELECT id, status, password_hash, created_at FROM users",
        "SELECT user_id, type, key, verified, claim, label FROM identities",
        "SELECT * FROM user_groups",
    ):
        assert set(other.sql(query)) == set(server.sql(query))
    assert run(other.folder, "users", "export").stdout == run(server.folder, "users", "export").stdout
    assert other.accepts(server.PASSWORD, "zoe")
    assert "Already there: 16." in run(other.folder, "users", "import", path).stdout


@pytest.mark.usefixtures("populated")
def test_no_cell_is_a_formula(server):
    run(server.folder, "users", "export", "all.csv")
    text = (server.folder / "all.csv").read_text(encoding="utf-8")
    assert text.startswith('\ufeff"id",')
    cells = [cell for row in csv.reader(text[1:].splitlines()) for cell in row]
    assert {"'=1+1", "'+447400123456", "'-0@example.com"} <= set(cells)
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@＝"))]
    assert run(server.folder, "users", "export", "--format", "csv").stdout == text[1:]


@pytest.mark.parametrize("name", ["all.csv", "all.jsonl"])
def test_a_user_may_have_more_groups_than_a_request_may_have_values(server, configure, name):
    groups = [str(number) for number in range(MAX_JSON_VALUES)]
    server.add_user(groups=groups)
    path, other = server.folder / name, configure().start()
    run(server.folder, "users", "export", path)
    run(other.folder, "users", "import", path)
    assert other.sql("SELECT count(*) FROM user_groups")[0][0] == len(groups)


def test_a_second_factor_is_not_lost_unnoticed(server, configure):
    server.sql("INSERT INTO totp_secrets VALUES (:id, 'sealed', 0, 0)", id=server.add_user().id)
    path, other = server.folder / "all.csv", configure()
    run(server.folder, "users", "export", path)
    assert "second factor cannot be moved" in run(other.folder, "users", "import", path, status=1).stderr
    assert "Imported: 1." in run(other.folder, "users", "import", path, "--drop-second-factors").stdout


def test_more_users_than_one_page(import_file, stored):
    import_file([{"username": f"u{number}"} for number in range(1001)])
    assert len({user["username"] for user in stored()}) == 1001


def test_a_missing_folder_is_explained(server):
    assert "existing folder" in run(server.folder, "users", "export", "absent/all.csv", status=2).stderr
