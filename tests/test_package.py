"""The shape of the package: what it exports, and which way its imports point."""

import ast
import inspect
import subprocess
import sys
from collections import Counter
from importlib import import_module

import pytest

import coursekit as ck
from coursekit._paths import PACKAGE

TOOLING = {"cli", "__main__", "exercises", "grading", "site"}
PUBLIC = [
    (topic, name)
    for topic in (*ck._TOPICS, *ck._NAMESPACES)
    for name in import_module(f"coursekit.{topic}").__all__
]


def layer(part):
    if part in TOOLING:
        return 4
    if part in {"explorers", "ipywidgets"}:
        return 3
    if part in {"plots", "matplotlib"}:
        return 2
    return 0 if part in {"datasets", "readers", "graphs"} or part.startswith("_") else 1


def test_imports_point_one_way():
    wrong = []
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if not isinstance(node, ast.Import | ast.ImportFrom) or parts == ("__init__",):
                continue
            module = getattr(node, "module", None)
            names = [
                each.split(".")[0]
                for each in ([module] if module else [a.name for a in node.names])
            ]
            ours = getattr(node, "level", 0) == len(parts)
            wrong += [
                (str(path), name)
                for name in names
                if (ours or name in {"matplotlib", "ipywidgets"}) and layer(name) > layer(parts[0])
            ]
    assert wrong == []


def test_importing_the_package_and_listing_its_names_load_nothing_heavy():
    code = "import sys, coursekit, coursekit.cli; dir(coursekit); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "libpysal", "matplotlib"} & set(loaded.stdout.split())


def test_no_two_topics_export_one_name():
    counts = Counter(name for topic, name in PUBLIC if topic in ck._TOPICS)
    assert [name for name, count in counts.items() if count > 1] == []


@pytest.mark.parametrize(("topic", "name"), PUBLIC)
def test_every_public_name_loads_and_has_an_example(topic, name):
    member = getattr(getattr(ck, topic), name)
    assert isinstance(member, str) or ">>>" in inspect.getdoc(member)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="morans_i"):
        ck.morans_i  # noqa: B018
