"""Imported by the process that forked.py forks from. It does once what each of its children would do first."""

import gc

import alembic.command  # noqa: F401
import granian  # noqa: F401
from flask import Flask

from authserver.config.settings import Settings
from authserver.rendering.contract import TEMPLATES
from authserver.rendering.local import LocalRenderer
from authserver.rendering.samples import sample
from authserver.storage import postgres, redis_store  # noqa: F401
from authserver.web import site
from tests.support import shared_work

# Leave out prometheus_client, which reads the environment on import.

shared_work.share_routes(setattr)
_app = Flask("authserver")
for _view in site._VIEWS:
    _app.register_blueprint(_view.blueprint)

_renderer = LocalRenderer(Settings())
for _template in TEMPLATES.values():
    _renderer.render(sample(_template), None, "en")  # The compiled code is kept for the whole process.

gc.freeze()
