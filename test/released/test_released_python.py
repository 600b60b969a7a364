import dataclasses
import inspect
import sys
from importlib import import_module
from unittest.mock import MagicMock


def arguments(function):
    """Return the names of a function's arguments, and how many of them must be given."""
    found = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return [p.name for p in found], sum(p.default is p.empty for p in named)


def resolve(dotted):
    module, _, path = dotted.partition(":")
    value = import_module(module)
    for name in path.split("."):
        if dataclasses.is_dataclass(value) and name in value.__dataclass_fields__:
            return value.__dataclass_fields__[name]
        value = getattr(value, name)
    return value


def test_names_keep_their_module_and_arguments(surface):
    for dotted, released in surface["python"].items():
        value = resolve(dotted)
        if released:
            names, required = arguments(value)
            assert names[: len(released["arguments"])] == released["arguments"], dotted
            assert required <= released["required"], dotted


def test_records_keep_their_fields_and_require_no_more(surface):
    model = import_module("ecp_description.model")
    for name, released in surface["records"].items():
        fields = getattr(model, name).model_fields
        assert set(released["fields"]) <= set(fields), name
        assert {key for key in fields if fields[key].is_required()} <= set(released["required"])


def test_gazebo_finds_its_system(monkeypatch):
    before = set(sys.modules)
    for name in ("", ".math7", ".msgs10", ".msgs10.pose_pb2", ".sim8", ".transport13"):
        monkeypatch.setitem(sys.modules, f"gz{name}", MagicMock())
    try:
        system = import_module("ecp_bringup.gazebo.system").get_system()
    finally:
        for name in set(sys.modules) - before:
            if name.endswith("gazebo.system"):
                del sys.modules[name]
    assert callable(system.configure) and callable(system.pre_update)
