"""A server compiles its routes and statements once, and parses its keys, clients and catalogues once.

A test's server lives for a moment, so the servers of one test process share the results. Each is stored under what it
was made from.

A server in another process, as from `Server.spawn`, shares only what warm_start.py prepares.
"""

import copy
import json
from collections import defaultdict
from functools import lru_cache
from types import SimpleNamespace

from joserfc.jwk import JWKRegistry
from sqlalchemy.util import LRUCache
from werkzeug.routing import Rule

from authserver.config import yaml_file
from authserver.oauth import signing_keys
from authserver.rendering import locales
from authserver.storage.database import Database


def share_routes(assign):
    compile_rule, compiled = Rule.compile, {}

    def compile_once(rule):
        first = compiled.get(key := (rule.rule, rule.merge_slashes))
        if not first or rule.defaults or first.defaults:  # Defaults are written into the code that builds a URL.
            compiled[key] = rule
            return compile_rule(rule)
        for name in ("_parts", "_trace", "_converters", "arguments"):
            setattr(rule, name, getattr(first, name))
        for name in ("_build", "_build_unknown"):
            setattr(rule, name, getattr(first, name).__func__.__get__(rule))
        return None

    assign(Rule, "compile", compile_once)


def _share_signing_keys(assign):
    parse = lru_cache(32)(lambda text: JWKRegistry.import_key(json.loads(text)))
    assign(signing_keys, "JWKRegistry", SimpleNamespace(import_key=lambda key: parse(json.dumps(key))))


def _share_yaml_trees(assign):
    compose, trees = yaml_file.compose, LRUCache(20)

    def tree(text, path):  # The path is only for errors.
        found = trees[text] = trees.get(text) or compose(text, path)
        return found

    assign(yaml_file, "compose", tree)


def _share_catalogues(assign):
    read, catalogues = locales._read, LRUCache(20)

    def catalogue(path):
        content = path.read_bytes()
        found = catalogues[content] = catalogues.get(content) or read(path)
        return copy.copy(found)  # Each server chains its own fallbacks to it.

    assign(locales, "_read", catalogue)


class _Statements:
    """SQLAlchemy's key starts with the dialect object, of which each engine has its own."""

    def __init__(self):
        self._compiled = LRUCache(1000)

    def get(self, key):
        return self._compiled.get(key[1:])

    def __setitem__(self, key, compiled):
        self._compiled[key[1:]] = compiled


def _share_statements(assign):
    initialize, caches = Database.__init__, defaultdict(_Statements)

    def initialize_with_cache(db, engine, plugin_engine):
        engine.update_execution_options(compiled_cache=caches[engine.dialect.name])
        initialize(db, engine, plugin_engine)

    assign(Database, "__init__", initialize_with_cache)


def share(assign):
    _share_yaml_trees(assign)
    _share_catalogues(assign)
    _share_statements(assign)
    share_routes(assign)
    _share_signing_keys(assign)
