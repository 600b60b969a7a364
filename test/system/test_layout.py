"""The packages stay in order, and no two files import each other."""

import graphlib
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[2]
CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
ORDER = CONTRACTS["contracts"][0]["layers"][::-1]


@pytest.fixture(scope="module")
def imports():
    grimp = pytest.importorskip("grimp", reason="it comes with import-linter")
    return grimp.build_graph(
        *CONTRACTS["root_packages"], include_external_packages=True, cache_dir=None
    )


def test_the_contract_names_every_package():
    assert sorted(ORDER) == sorted(path.parent.name for path in ROOT.glob("*/package.xml"))


def test_no_import_cycle_is_left_between_files(imports):
    needs = {name: imports.find_modules_directly_imported_by(name) for name in imports.modules}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(needs)


@pytest.mark.parametrize("package", ORDER)
def test_a_manifest_names_the_packages_that_it_imports_and_no_later_one(imports, package):
    manifest = ElementTree.parse(ROOT / package / "package.xml").getroot()
    declared = {each.text for each in manifest if each.tag.endswith("depend")} & set(ORDER)
    assert declared <= set(ORDER[: ORDER.index(package)])
    imported = {
        other.split(".")[0]
        for module in imports.modules
        if module.split(".")[0] == package
        for other in imports.find_modules_directly_imported_by(module)
    }
    assert imported & set(ORDER) - {package} <= declared
