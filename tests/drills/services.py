"""PostgreSQL, Redis, SMTP and nginx processes of a drill's own, which it may stop and freeze."""

import email
import email.policy
import os
import pwd
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psycopg
import redis

from tests.operations.certificates import make_certificate
from tests.support.server import ROOT
from tests.support.services import need_program
from tests.support.waiting import free_port, is_listening, wait_for


class Service:
    stop_signal = signal.SIGTERM
    account = {}

    def __init__(self, parent):
        self.folder = parent / type(self).__name__.lower()
        self.folder.mkdir()
        self.log = parent / f"{self.folder.name}.log"
        self.port = free_port()
        self.process = None

    def start(self):
        with self.log.open("ab") as log:
            command = [str(word) for word in self.command()]
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log, **self.account)

        def is_up():
            assert self.process.poll() is None, self.log.read_text()
            return self.is_ready()

        wait_for(is_up, f"{self.folder.name} to start", 60)
        return self

    def is_ready(self):
        return is_listening(self.port)

    def stop(self):
        if self.process and self.process.poll() is None:
            self.thaw()
            self.process.send_signal(self.stop_signal)
            self.process.wait(60)

    def freeze(self):
        self._signal_family(signal.SIGSTOP)

    def thaw(self):
        self._signal_family(signal.SIGCONT)

    def _signal_family(self, number):
        """PostgreSQL's children each lead a process group of their own."""
        self.process.send_signal(number)
        for status in Path("/proc").glob("[0-9]*/status"):
            with suppress(OSError):
                if f"\nPPid:\t{self.process.pid}\n" in status.read_text():
                    os.kill(int(status.parent.name), number)


class Postgres(Service):
    stop_signal = signal.SIGQUIT  # As in a crash: it recovers from its log when it starts again.

    def __init__(self, parent):
        super().__init__(parent)
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
        self.programs = Path(need_program(*map(str, debian[::-1]), "initdb")).resolve().parent
        self.url = f"postgresql://postgres@127.0.0.1:{self.port}/postgres"
        if os.geteuid() == 0:  # It refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            self.account = {"user": nobody.pw_uid, "group": nobody.pw_gid}
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
        options = ["-D", ".", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run([self.programs / "initdb", *options], cwd=self.folder, check=True, **self.account)

    def command(self):
        # Without fsync it still survives its own crash, though not the machine's.
        return [self.programs / "postgres", "-D", self.folder, "-h", "127.0.0.1", "-p", self.port, "-k", "", "-F"]

    def is_ready(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url):
            return True

    def dump(self):
        return subprocess.run([self.programs / "pg_dump", self.url], check=True, capture_output=True, text=True).stdout


class Redis(Service):
    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}"

    def command(self):
        options = ["--bind", "127.0.0.1", "--port", self.port, "--save", "", "--appendonly", "yes"]
        return [need_program("redis-server"), *options]

    def is_ready(self):
        with suppress(redis.RedisError):
            return is_listening(self.port) and self.call("PING")

    def call(self, *words):
        with redis.Redis.from_url(self.url, decode_responses=True) as client:
            return client.execute_command(*words)


class Smtp(Service):
    @property
    def url(self):
        return f"smtp://127.0.0.1:{self.port}"

    def command(self):
        handler = ["-c", "aiosmtpd.handlers.Mailbox", self.folder / "maildir"]
        return [sys.executable, "-m", "aiosmtpd", "--nosetuid", "--listen", f"127.0.0.1:{self.port}", *handler]

    def recipients(self):
        mails = (path.read_bytes() for path in self.folder.glob("maildir/new/*"))
        return {str(email.message_from_bytes(mail, policy=email.policy.default)["To"]) for mail in mails}


class Nginx(Service):
    """Runs deploy/nginx.conf, with only its paths and ports replaced."""

    def __init__(self, parent):
        super().__init__(parent)
        self.certificate, _ = make_certificate(self.folder)
        self.upstream_ports = (free_port(), free_port())
        self.access_log = self.folder / "authserver.log"

    def command(self):
        site = (ROOT / "deploy" / "nginx.conf").read_text()
        for old, new in {
            "listen 443": f"listen 127.0.0.1:{self.port}",
            ":8001": f":{self.upstream_ports[0]}",
            ":8002": f":{self.upstream_ports[1]}",
            "/etc/ssl/authserver": str(self.folder),
            "/var/log/nginx": str(self.folder),
        }.items():
            assert old in site
            site = site.replace(old, new)
        scratch = " ".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (self.folder / "nginx.conf").write_text(f"daemon off; pid pid; events {{}} http {{ {scratch}\n{site} }}")
        return [need_program("nginx"), "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]
