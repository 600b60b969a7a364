import json
from functools import cache

import pytest

from ecp_description.files.documents import read_yaml
from ecp_synthesis.design import Context
from ecp_synthesis.registry import EXAMPLES, family, parse_spec, synthesise


def _merged(data, changes):
    merged = dict(data)
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(merged.get(key), dict):
            value = _merged(merged[key], value)
        merged[key] = value
    return {key: value for key, value in merged.items() if value is not None}


@pytest.fixture(scope="session")
def spec():
    """An example's spec with some keys changed; None removes one."""

    def changed(example, **changes):
        return parse_spec(_merged(read_yaml(EXAMPLES / f"{example}.yaml"), changes), example)

    return changed


@pytest.fixture(scope="session")
def design(spec):
    """The design of an example with some keys changed."""

    def designed(example, **changes):
        if not changes:
            return _example(example)
        parsed = spec(example, **changes)
        return family(parsed.kind)[1](parsed, Context())

    return designed


_example = cache(synthesise)


@pytest.fixture(scope="session")
def cases(shared):
    """The thesis's worked examples, printed and recomputed."""
    text = (shared / "methods" / "flexible-pair.json").read_text()
    return {case["id"]: case for case in json.loads(text)["cases"]}
