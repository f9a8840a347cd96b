"""Starts the `authserver` command. It passes in the functions of app.py, which cli/ may not import."""

from authserver import app
from authserver.cli.context import Wiring
from authserver.cli.main import command


def main() -> None:
    command(obj=Wiring(app.create_provider, app.create_app, app.start_app), prog_name="authserver")


if __name__ == "__main__":
    main()
