"""The version ranges of pyproject.toml, held against what the code does with each library."""

import ast
import importlib
import pkgutil
import re
from importlib.metadata import packages_distributions

from packaging.utils import canonicalize_name
from packaging.version import Version

import authserver
from tests.install.environments import REQUIREMENTS
from tests.support.server import ROOT

RANGES = {canonicalize_name(each.name): each.specifier for each in REQUIREMENTS}
TESTED = {
    canonicalize_name(name): Version(version)
    for name, version in re.findall(r"(?m)^(\S+)==(\S+)", (ROOT / "constraints.txt").read_text())
}


def libraries_of(modules):
    provided = packages_distributions()
    found = {canonicalize_name(name) for module in modules for name in provided.get(module.split(".")[0], ())}
    return found - {"authserver"}


def test_each_library_that_the_code_imports_has_a_range_that_holds_the_tested_version():
    sources = [*(ROOT / "authserver").rglob("*.py"), *(ROOT / "migrations").rglob("*.py")]
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_text()))]
    imported = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    imported += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    # pydantic pins its core, and pytest is there when it loads our fixtures.
    assert libraries_of(imported) - set(RANGES) == {"pydantic-core", "pytest"}
    assert [name for name, allowed in RANGES.items() if TESTED[name] not in allowed] == []


def test_a_library_whose_classes_we_extend_is_held_to_the_tested_minor_version():
    modules = [importlib.import_module(each.name) for each in pkgutil.walk_packages(authserver.__path__, "authserver.")]
    classes = [each for module in modules for each in vars(module).values() if isinstance(each, type)]
    own = [each for each in classes if each.__module__.startswith("authserver.")]
    extended = libraries_of(base.__module__ for each in own for base in each.__bases__)
    assert "authlib" in extended
    assert [name for name in extended if f"{TESTED[name].major}.{TESTED[name].minor + 1}" in RANGES[name]] == []
