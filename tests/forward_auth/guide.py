"""The blocks of docs/forward-auth.md, and real proxies that run them on loopback."""

import os
import re
from contextlib import contextmanager

from ruamel.yaml import YAML

from tests.interop.process import listening
from tests.operations.certificates import make_certificate
from tests.support.server import ROOT
from tests.support.services import need_program

GUIDE = (ROOT / "docs" / "forward-auth.md").read_text(encoding="utf-8")


def block(heading):
    return re.search(rf"(?s)# {heading}\n.*?```\w+\n(.*?)```", GUIDE)[1]


[WIKI] = YAML(typ="safe").load(block("Protecting an app that has no sign-in"))["clients"]


@contextmanager
def proxy(name, folder, port, server, app, *, trusts_visitor=False):
    """Only the ports and the certificate's folder differ from the guide.

    With `trusts_visitor`, the proxy is set up as if the visitor were a load balancer whose headers it believes.
    """
    make_certificate(folder)
    text = block(name).replace("127.0.0.1:8000", f"127.0.0.1:{server.port}").replace("http://127.0.0.1:3000", app.url)
    text = text.replace("127.0.0.1:3000", app.url.removeprefix("http://"))
    command = {"Caddy": _caddy, "Traefik": _traefik, "nginx": _nginx}[name](text, folder, port, trusts_visitor)
    # No proxy variable and no file of the developer's own reaches it.
    environment = {"PATH": os.environ["PATH"], "HOME": str(folder)}
    with listening(command, port, folder / "proxy.log", cwd=folder, env=environment):
        yield


def _caddy(text, folder, port, trusts_visitor):
    """It signs a certificate by itself, and asks no one for one."""
    options = ["admin off", "local_certs", "skip_install_trust", "auto_https disable_redirects", "ocsp_stapling off"]
    options += ["default_bind 127.0.0.1", f"https_port {port}", "servers {", "protocols h1 h2"]
    options += ["trusted_proxies static 127.0.0.1/32", "}"] if trusts_visitor else ["}"]
    (folder / "Caddyfile").write_text("\n".join(["{", *options, "}", text]))
    return [need_program("caddy"), "run", "--config", "Caddyfile"]


def _traefik(text, folder, port, trusts_visitor):
    (folder / "dynamic.yaml").write_text(text)
    quiet = ["--global.checknewversion=false", "--global.sendanonymoususage=false"]
    entry_point = [f"--entrypoints.websecure.address=127.0.0.1:{port}"]
    entry_point += ["--entrypoints.websecure.forwardedheaders.trustedips=127.0.0.1/32"] if trusts_visitor else []
    return [need_program("traefik"), *quiet, *entry_point, f"--providers.file.filename={folder / 'dynamic.yaml'}"]


def _nginx(text, folder, port, trusts_visitor):
    text = text.replace("listen 443", f"listen 127.0.0.1:{port}").replace("/etc/ssl/wiki", str(folder))
    scratch = " ".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    if trusts_visitor:
        text = f"set_real_ip_from 127.0.0.1; real_ip_header X-Forwarded-For;\n{text}"
    main = "daemon off; master_process off; pid pid; events {}"
    (folder / "nginx.conf").write_text(f"{main} http {{ access_log off; {scratch}\n{text} }}")
    return [need_program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
