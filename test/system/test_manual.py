"""The manual stays true: its Python runs, its names exist, and its links lead somewhere."""

import dataclasses
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

from ecp_description import model
from ecp_synthesis.registry import examples

ROOT = Path(__file__).parents[2]
API = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| `(ecp_[\w.]+)` \| (.+?) \| (.+) \|$", API, re.M)
SNIPPETS = re.findall(r"^```python\n(.*?)^```", API, re.M | re.S)
NAME = r"(\w+)(?:\((.*?)\))?`"
PUBLIC = {(module, name) for module, names, _ in ROWS for name, _ in re.findall(f"`{NAME}", names)}


def assert_takes(function, arguments):
    listed = re.findall(r"\w+", arguments)
    taken = [name for name in inspect.signature(function).parameters if name != "self"]
    assert taken[: len(listed)] == listed


def test_the_snippets_run_on_public_names_alone(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(SNIPPETS)
    assert set(re.findall(r"^from (\S+) import (\w+)$", code, re.M)) <= PUBLIC
    exec(compile(code, "python.md", "exec"), {})
    assert "tension of cable" in capsys.readouterr().out  # The refusal.
    assert (tmp_path / "hoist.yaml").exists()


@pytest.mark.parametrize(("module", "names", "meaning"), ROWS, ids=[row[1][:20] for row in ROWS])
def test_public_names_exist_with_their_arguments_and_attributes(module, names, meaning):
    for name, arguments in re.findall(f"`{NAME}", names):
        value = getattr(import_module(module), name)
        if arguments:
            assert_takes(value, arguments)
    fields = [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    for attribute, arguments in re.findall(rf"`\.{NAME}", meaning):
        assert attribute in fields or hasattr(value, attribute)
        if arguments:
            assert_takes(getattr(value, attribute), arguments)


def test_every_record_of_the_model_is_listed():
    assert {name for module, name in PUBLIC if module == model.__name__} == set(model.__all__)


def test_the_gallery_shows_every_example():
    gallery = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    assert set(re.findall(r"pictures/(\w+)\.png", gallery)) == set(examples())


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        text = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', text):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert not broken
