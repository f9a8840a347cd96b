"""Shows a change to clients.yaml as a unified diff that holds none of the file's secrets."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from authserver.config import yaml_file
from authserver.config.stored_file import StoredFile, lines_of

HIDDEN = "(hidden)"
_CONTEXT = 3
# The keys whose values neither users nor the console's forms show. A URL that the server calls often holds a token.
PRIVATE_KEYS = ("client_secret", "claims", "backchannel_logout_uri", "jwks_uri", "templates_url")
_COMMENT = re.compile(r"#[# \t]*+(\S.*)")
_REFERENCE = re.compile(r"\$\{(?:[^{}]|\$\{\w+\})*\}")
_IN_URL = re.compile(r"://[^\s/:@]*:(?!\$\{)([^\s/]+)@")


@dataclass(frozen=True)
class Diff:
    text: str
    # False if a changed line holds a secret, or the file is not UTF-8. A person must then make the change.
    is_applicable: bool
    has_context: bool  # Without context lines, `git apply` needs --unidiff-zero.


def between(file: StoredFile, text: str) -> Diff:
    """Lines of context are left out where they would hold a secret, so that the diff still applies."""
    old, new = lines_of(file.text), lines_of(text)
    old_safe, new_safe = _masked(file.text, file.path), _masked(text, file.path)
    exact = file.exact_text
    is_plain_text = exact is not None and len(lines_of(exact)) == len(old)
    old_exact, new_exact = (lines_of(exact or ""), lines_of(file.as_stored(text))) if is_plain_text else (old, new)
    # None stands for a line that cannot be shown as it is.
    before = [line if typed == safe else None for line, typed, safe in zip(old_exact, old, old_safe, strict=True)]
    after = [line if typed == safe else None for line, typed, safe in zip(new_exact, new, new_safe, strict=True)]

    def hunks(context: int) -> list[list[Any]]:
        return list(SequenceMatcher(None, old_exact, new_exact).get_grouped_opcodes(context))

    def holds_no_secret(context: int) -> bool:
        steps = (step for hunk in hunks(context) for step in hunk)
        return not any(None in (*before[start:end], *after[first:last]) for _, start, end, first, last in steps)

    context = next(filter(holds_no_secret, range(_CONTEXT, -1, -1)), None)
    old_shown = [line or safe for line, safe in zip(before, old_safe, strict=True)]
    new_shown = [line or safe for line, safe in zip(after, new_safe, strict=True)]
    name = file.path.resolve().name
    name += "\t" if " " in name else ""  # A tab marks the end of a name that has spaces.
    lines = ["--- /dev/null\n" if file.raw is None else f"--- a/{name}\n", f"+++ b/{name}\n"]
    for hunk in hunks(_CONTEXT if context is None else context):
        lines += _hunk(hunk, old_shown, new_shown)
    return Diff("".join(lines), is_plain_text and context is not None, context != 0)


def _hunk(steps: list[Any], old: list[str], new: list[str]) -> Iterator[str]:
    def extent(start: int, end: int) -> str:
        return f"{start + (end > start)},{end - start}"

    yield f"@@ -{extent(steps[0][1], steps[-1][2])} +{extent(steps[0][3], steps[-1][4])} @@\n"
    for tag, start, end, first, last in steps:
        lines = [(" " if tag == "equal" else "-") + line for line in old[start:end]]
        for line in lines if tag == "equal" else [*lines, *(f"+{line}" for line in new[first:last])]:
            yield line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"


def _masked(text: str, path: Path) -> list[str]:
    """Nothing tells a comment that holds a secret from one that does not, so the text of each is hidden."""
    spans, without_values = [match.span(1) for match in _IN_URL.finditer(text)], list(text)
    for node, is_private in _scalars(yaml_file.compose(text, path), set()):
        start, end = node.start_mark.index, node.end_mark.index
        if is_private and not (str(node.tag).endswith(":null") or _REFERENCE.fullmatch(node.value)):
            spans.append((start, end))
        if node.style not in ("|", ">"):  # The first line of such a block may end in a comment.
            without_values[start:end] = " " * (end - start)
    spans += [match.span(1) for match in _COMMENT.finditer("".join(without_values))]
    pieces, place = [], 0
    for start, end in sorted(spans):
        start, end = max(start, place), max(end, place)
        pieces += [text[place:start], re.sub(r"\S.*", HIDDEN, text[start:end])]
        place = end
    return lines_of("".join([*pieces, text[place:]]))


def _scalars(node: Any, seen: set[tuple[int, bool]], *, is_private: bool = False) -> Iterator[tuple[Any, bool]]:
    """Each key and value, and whether it is private. For an alias the parser gives the anchor, where it is typed."""
    if (id(node), is_private) in seen:
        return
    seen.add((id(node), is_private))
    if isinstance(node, ScalarNode):
        yield node, is_private
    for item in node.value if isinstance(node, SequenceNode) else ():
        yield from _scalars(item, seen, is_private=is_private)
    for key, value in node.value if isinstance(node, MappingNode) else ():
        yield key, False
        yield from _scalars(value, seen, is_private=is_private or key.value in PRIVATE_KEYS)
