import json

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from ecp_description.errors import InputError
from ecp_description.files.documents import parse_yaml, read_yaml
from ecp_description.files.records import validate
from ecp_description.model import Pose

seeded = settings(max_examples=200, derandomize=True, deadline=None, database=None)
TEXT = "# 90\u00b0\nname: joint\npath: {y: 1e-3, z: [1, 2.5]}\n"
CONTENT = {"name": "joint", "path": {"y": 0.001, "z": [1, 2.5]}}


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "shift_jis"],
)
def test_every_encoding_reads_alike(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_yaml(tmp_path / "a") == CONTENT


def test_yaml_1_1_has_no_say():
    found = parse_yaml("{on: no, n: y, a: 010, b: 1:30, c: 2024-01-02, d: '1', e: True, f: ~}", "f")
    assert list(found) == ["on", "n", "a", "b", "c", "d", "e", "f"]
    assert list(found.values()) == ["no", "y", 10, "1:30", "2024-01-02", "1", True, None]


def test_aliases_and_merges():
    found = parse_yaml("a: &wire {k: 1, d: 2}\nb: {<<: *wire, k: 3}\nc: *wire", "f")
    assert found == {"a": {"k": 1, "d": 2}, "b": {"k": 3, "d": 2}, "c": {"k": 1, "d": 2}}


LAUGHS = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is given twice"),
        ("a:\n\tb: 1", "line 2: it is indented with a tab"),
        ("a: {b: 0,6}", "decimals with a point"),
        ("a: {b: max(t, 1)}", "in quotes"),
        ("a: [1, 2\nb: 3", "starts on line 1"),
        ("a: 1\n---\nb: 2", "second document"),
        ("a: !!python/name:os.getcwd", "tag"),
        ("a: &a [*a]", "no finished anchor"),
        pytest.param(LAUGHS, "aliases repeat more", id="aliases"),
        pytest.param("[" * 50 + "]" * 50, "nested more than", id="deep"),
        pytest.param("[" * 100_000, "nest", id="deeper"),
    ],
)
def test_refusals(text, reason):
    with pytest.raises(InputError, match=f"^f: .*{reason}"):
        parse_yaml(text, "f")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"PK\x03\x04", "workbook"),
        (bytes(50), "not a text file"),
        ("a: 1".encode("utf-16")[:-1], "cut short"),
        (b"#" * 101, "limit of 100 bytes"),
    ],
)
def test_files_that_cannot_be_read(tmp_path, content, reason):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=reason):
        read_yaml(tmp_path / "a", max_bytes=100)
    with pytest.raises(InputError, match="cannot read it"):
        read_yaml(tmp_path)


words = st.text("abcxyz_", min_size=1)
documents = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**15), 10**15) | words | st.floats(-1e300, 1e300),
    lambda inner: st.lists(inner) | st.dictionaries(words, inner),
    max_leaves=10,
)


@seeded
@given(documents)
def test_what_other_programs_write_reads_back(data):
    assert parse_yaml(yaml.safe_dump(data), "f") == data
    assert parse_yaml(json.dumps(data), "f") == data


@seeded
@given(st.binary(max_size=30) | st.text("a1:-[]{},&*!<?|'\"# \n\t", max_size=20).map(str.encode))
def test_any_bytes_give_plain_data_or_a_refusal(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    path.write_bytes(content)
    try:
        json.dumps(read_yaml(path))
    except InputError as error:
        assert str(error).startswith(str(path))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "position: [1, 2 mm, 3]",
            "f: position[1]: should be a plain number, with no unit (got '2 mm')",
        ),
        ("position: [1, 2, 3, 4]", "f: position: should have at most 3 entries (got [1, 2, 3, 4])"),
        ("position:", "f: position: is empty, but should be a list, as in [1, 2]"),
        ("", "f: is empty, but should be a mapping of keys to values"),
    ],
)
def test_faults_name_the_field_and_the_value(text, message):
    with pytest.raises(InputError) as refusal:
        validate(Pose, parse_yaml(text, "f"), "f")
    assert str(refusal.value) == message
