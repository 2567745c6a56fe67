"""Reads the nodes out of an XML launch file, for machines that have no `ros2 launch`.

The subset: `arg`, `let`, `include`, and `node` with `param` and `remap`; the conditions `if` and
`unless`; and the substitutions in `substitute`. Anything else is an error.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml
from ament_index_python.packages import get_package_share_directory

ATTRIBUTES = {
    "arg": {"name", "default", "value", "description"},
    "let": {"name", "value", "if", "unless"},
    "include": {"file", "if", "unless"},
    "node": {"pkg", "exec", "name", "namespace", "args", "output", "if", "unless"},
    "param": {"name", "value", "type", "from"},
    "remap": {"from", "to"},
}


class LaunchError(Exception):
    pass


@dataclass
class Node:
    executable: str
    package: str = "joule_nav"
    name: str = ""
    namespace: str = ""
    arguments: list[str] = field(default_factory=list)
    parameters: list[Path | dict[str, Any]] = field(default_factory=list)
    """Files and values; the later override the earlier."""
    remappings: dict[str, str] = field(default_factory=dict)


def read_nodes(file: Path, arguments: Mapping[str, str]) -> list[Node]:
    return list(_nodes(file, dict(arguments)))


def substitute(text: str, variables: Mapping[str, str]) -> str:
    """Expands each `$(...)`. What a substitution yields is never read as one itself."""
    tokens = iter(re.findall(r"\$\(|.", text, re.DOTALL))

    def until(end: str | None) -> str:
        expanded = ""
        for token in tokens:
            if token == end:
                return expanded
            expanded += call() if token == "$(" else token
        if end is not None:
            raise LaunchError(f"a quotation is not closed in {text}")
        return expanded

    def call() -> str:
        words = [""]
        for token in tokens:
            if token == ")":
                return _evaluate(words, variables)
            if token == " ":
                words.append("")
            else:
                words[-1] += call() if token == "$(" else until("'") if token == "'" else token
        raise LaunchError(f"a substitution is not closed in {text}")

    return until(None)


def _evaluate(words: list[str], variables: Mapping[str, str]) -> str:
    match words:
        case ["var", name] if name in variables:
            return variables[name]
        case ["find-pkg-share", package]:
            return str(get_package_share_directory(package))
        case ["if", condition, then, otherwise]:
            return then if _is_true(condition) else otherwise
        case ["or", left, right]:
            return str(_is_true(left) | _is_true(right)).lower()
        case ["equals", left, right]:
            return str(left == right).lower()
        case ["not-equals", left, right]:
            return str(left != right).lower()
    raise LaunchError(f"cannot expand $({' '.join(words)})")


def _is_true(text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise LaunchError(f"expected true or false, not {text!r}")
    return text.lower() in ("true", "1")


def _children(
    parent: ElementTree.Element, tags: set[str], variables: Mapping[str, str]
) -> Iterator[tuple[ElementTree.Element, dict[str, str]]]:
    """The children whose conditions hold, each with its expanded attributes."""
    for child in parent:
        if child.tag not in tags or not child.attrib.keys() <= ATTRIBUTES[child.tag]:
            raise LaunchError(f"<{child.tag} {' '.join(child.attrib)}> needs ros2 launch")
        wanted = _is_true(substitute(child.get("if", "true"), variables))
        if wanted and not _is_true(substitute(child.get("unless", "false"), variables)):
            yield child, {key: substitute(text, variables) for key, text in child.items()}


def _nodes(file: Path, variables: dict[str, str]) -> Iterator[Node]:
    root = ElementTree.parse(file).getroot()
    for element, given in _children(root, {"arg", "let", "include", "node"}, variables):
        if element.tag == "arg" and given["name"] not in variables:
            if "default" not in given:
                raise LaunchError(f"{file.name} needs the argument {given['name']}")
            variables[given["name"]] = given["default"]
        elif element.tag == "let":
            variables[given["name"]] = given["value"]
        elif element.tag == "include":
            # As in ros2 launch, an included file shares its parent's variables.
            for _, argument in _children(element, {"arg"}, variables):
                variables[argument["name"]] = argument["value"]
            yield from _nodes(Path(given["file"]), variables)
        elif element.tag == "node":
            yield _node(element, given, variables)


def _node(element: ElementTree.Element, given: dict[str, str], variables: dict[str, str]) -> Node:
    node = Node(given["exec"], given["pkg"], given.get("name", ""), given.get("namespace", ""))
    node.arguments = [substitute(word, variables) for word in _words(element.get("args", ""))]
    for child, setting in _children(element, {"param", "remap"}, variables):
        if child.tag == "remap":
            node.remappings[setting["from"]] = setting["to"]
        elif "from" in setting:
            node.parameters.append(Path(setting["from"]))
        else:
            text = setting["value"]
            value = text if setting.get("type") == "str" else yaml.safe_load(text)
            node.parameters.append({setting["name"]: value})
    return node


def _words(arguments: str) -> list[str]:
    """Splits at the spaces outside substitutions."""
    return re.findall(r"(?:\$\([^()]*\)|\S)+", arguments)
