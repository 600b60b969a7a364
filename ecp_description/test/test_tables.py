import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecp_description.errors import InputError
from ecp_description.files import table_numbers
from ecp_description.files.tables import format_table, iter_table, read_table

seeded = settings(max_examples=200, derandomize=True, deadline=None, database=None)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "x,y\n1.5,-2\n3,0.004\n",
        "\ufeff X , Y \r\n1.5, -2\r\n\r\n3, 4E-3",
        "x\ty\n1,5\t-2\n3\t0,004\n".encode("utf-16"),
        "Me\u00dfreihe 3\n\nx;y\n1,5;-2\n;\n3;0,004\n".encode("cp1252"),
        "sep=;\nx;y;;\n1.5;-2;;\n3;.004;;\n",
        'Points, second try\n"x","y"\n"1,5","\u22122"\n"3","0,004"\n',
        "# x y\n1.5   -2\n# 7 7\n3   0.004\n",
        ",x,y\n0,1.5,-2\n1,3,0.004\n",
        "name,x,y\na,1.5,-2\nb,3,0.004\n",
        "x,y\n1.5,-2\nx,y\n3,0.004\n",
        "x [mm],y (m)\n1500,-2\n3000,0.004\n",
        "x,y\nmm,m\n1500,-2\n3000,0.004\n",
    ],
)
def test_every_form_reads_alike(read, content):
    table = read(content)
    assert table.values.shape == (2, 2)
    assert [*table.column("x"), *table.column("y")] == pytest.approx([1.5, 3, -2, 0.004])


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("x,y\n1,2\n3,oops\n5,6\n", "line 3, column y: 'oops'"),
        ("x,y\n1,oops\n3,4\n5,6\n", "line 2, column y: 'oops'"),
        ("x,y\n1,2\n#N/A,4\n5,6\n", "line 3, column x: '#N/A'"),
        ("x,y\n1,2\n3,nan\n", "line 3, column y"),
        ("x,y\n1,2\n3,1e999\n", "line 3, column y"),
        ("x,y\n1,2\n3,4\n5", "line 4, column y: the cell is empty"),
        ("x,y\n1,2\n3,4\n5,6,7\n", "line 4 has 3 cells"),
        ("x,y\n1,5,2,5\n", "decimal commas"),
        ("x\ty\n1,234\t2\n", "decimals or thousands"),
        ("x;y\n1.234;2,5\n", "one decimal mark"),
        ("x,y\n", "no rows of numbers"),
        ("", "no rows of numbers"),
        ("x,x\n1,2\n", "2 columns are called 'x'"),
        ("1,2\n3,4\n", "add a first row"),
        ("xx,y\n1,2\n", "did you mean 'xx'"),
        ("x [furlong],y\n1,2\n", "cannot be converted"),
    ],
)
def test_refusals(read, content, reason):
    with pytest.raises(InputError, match=f"table.csv: .*{reason}"):
        read(content).column("x")


def test_chosen_columns_and_gaps(read):
    table = read("a,b,c\n1,?,3\n,2,NaN\n7,8,9\n", columns=["C", "a"], gaps=True)
    np.testing.assert_array_equal(table.values, [[3, 1], [np.nan, np.nan], [9, 7]])


def test_chunks_cover_the_file_and_keep_line_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(table_numbers, "_BLOCK", 500)
    values, path = np.random.default_rng(0).normal(size=(400, 3)), tmp_path / "long.csv"
    path.write_text(format_table("abc", values, digits=17))
    chunks = [chunk.values for chunk in iter_table(path)]
    assert max(map(len, chunks)) < 20
    np.testing.assert_array_equal(np.concatenate(chunks), values)
    path.write_text(path.read_text() + "1,2,x\n")
    with pytest.raises(InputError, match="line 402, column c"):
        read_table(path)


@seeded
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=1, max_size=5),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", " ."]),
    title=st.sampled_from(["", "Title\n", "\n\n", "# note\n", "Rate: 100 Hz\n\n"]),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_numbers_survive_any_form(read, rows, marks, title, newline, encoding):
    text = format_table("xyz", rows, digits=17).translate(str.maketrans(",.", marks))
    table = read((title + text).replace("\n", newline).encode(encoding))
    assert table.names == ("x", "y", "z")
    np.testing.assert_array_equal(table.values, rows)


@seeded
@given(st.binary(max_size=30) | st.text('x12.,;e-"# \n\t', max_size=30))
def test_any_bytes_give_finite_numbers_or_a_refusal(read, content):
    try:
        table = read(content)
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert table.values.size and np.isfinite(table.values).all()
