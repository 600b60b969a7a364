import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from ecp_description.errors import InputError
from ecp_description.files import table_numbers
from ecp_description.files.tables import Column, format_table, iter_table, read_columns, read_table
from ecp_description.units import ANGLE, SI, TORQUE, Units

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


LAW = (Column("theta", ANGLE, ("angle",)), Column("torque", TORQUE))
ROWS = "0,150\n90,250\n180,350\n"
SPACED = ROWS.replace(",", " ")
SWAPPED = "150,0\n250,90\n350,180\n"
WANTED = {"theta": [0, np.pi / 2, np.pi], "torque": [1.5, 2.5, 3.5]}


def law(tmp_path, text, units=SI):
    (tmp_path / "law.txt").write_text(text, encoding="utf-8")
    return {k: pytest.approx(v) for k, v in read_columns(tmp_path / "law.txt", LAW, units).items()}


@pytest.mark.parametrize(
    "text",
    [
        "# theta [deg] torque [N cm]\n" + SPACED,
        "# torque in N cm angle in deg\n" + SWAPPED,
        "# theta torque\n# deg N cm\n" + SPACED,
        "% columns: torque/Ncm, theta/°\n" + SWAPPED.replace(",", "\t"),
        "torque_n_cm theta_deg\n" + SWAPPED,
        "deg,N cm\ntheta,torque\n" + ROWS,
        "Units: N cm, deg\ntheta,torque\n" + ROWS,
        "Moment [Ncm],Winkel [°]\n" + SWAPPED,
        "Unnamed: 0,theta_deg_,Torque_Ncm_\n0,0,150\n1,90,250\n2,180,350\n",
        "   theta_deg  torque_Ncm\n0  0  150\n1  90  250\n2  180  350\n",
        "theta_deg    torque_Ncm\n_________    __________\n\n" + SPACED,
        "theta [deg],force [N],torque [N cm],note\n0,,150,a b\n90,?,250,\n180,1,350,c\n",
    ],
)
def test_columns_are_found_by_name_and_converted(tmp_path, caplog, text):
    assert law(tmp_path, text) == WANTED
    assert not caplog.messages


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (ROWS, None),
        ("theta,torque\n-,-\n" + ROWS, None),
        (",0,1\n0,0,150\n1,90,250\n2,180,350\n", None),
        ("# Created by Octave\n# name: torque\n# type: matrix\n# columns: 2\n" + SPACED, None),
        ("0,1\n0.0,150.0\n90.0,250.0\n180.0,350.0\n", "column numbers, and was skipped"),
        ("Var1,Var2\n" + ROWS, "does not name its columns"),
        ("# the torque of my first spool\n" + ROWS, "were read as theta, torque"),
        ("# angles in radians\ntheta,torque\n" + ROWS, "speaks of radians"),
    ],
)
def test_bare_columns_are_in_the_units_given(tmp_path, caplog, text, warning):
    assert law(tmp_path, text, Units(length="cm", angle="deg")) == WANTED
    assert warning in caplog.text if warning else not caplog.text


def test_a_misspelt_optional_column_is_not_lost_in_silence(tmp_path, caplog):
    (tmp_path / "a.csv").write_text("theta,torque,frition [N m]\n1,2,3\n")
    found = read_columns(tmp_path / "a.csv", [*LAW, Column("friction", TORQUE, optional=True)])
    assert list(found) == ["theta", "torque"]
    assert "did you mean friction" in caplog.text


def test_a_first_row_of_0_and_1_that_fits_the_rest_is_kept(tmp_path):
    found = law(tmp_path, "0,1\n1,1.5\n2,1.9\n3,2.2\n4,2.4\n")
    assert found["theta"] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("theta [mm],torque\n" + ROWS, "is a length, but should be an angle"),
        ("theta,torque\ngrad,N m\n" + ROWS, "unknown unit 'grad'"),
        ("theta_rad,torque\ndeg,N m\n" + ROWS, "keep one"),
        ("# torque theta time\n" + ROWS, "header does not fit"),
        ("# Kraft [N], Weg [mm], Zeit [s]\n" + ROWS, "header does not fit"),
        ("theta',-torque\n" + ROWS, "needs a column headed 'theta'"),
        ("a,b\n" + ROWS, "needs a column headed 'theta'"),
        ("theta_deg,theta_rad,torque\n1,2,3\n", "2 columns are called 'theta'"),
        ("# theta,torque\n" + ROWS + "# torque,theta\n" + SWAPPED, "heads the columns anew"),
        ("# name: a\n" + SPACED + "\n# name: b\n" + SPACED, "second variable"),
        ("part,theta,torque\na,1,2\nb,3,4\nTotal,4,6\n", "line 4 is a 'Total'"),
        ("1,2,3\n4,5,6\n", "no header row, and 3 columns"),
    ],
)
def test_a_table_is_never_guessed_at(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        law(tmp_path, text)


def test_a_workbook_with_several_tables_needs_its_sheet_named(tmp_path):
    book = Workbook()
    book.active.append(["Notes on the bench"])
    for title, scale in (("old", 2), ("new", 1)):
        sheet = book.create_sheet(title)
        sheet.append(["theta", "torque"])
        for row in zip(*WANTED.values(), strict=True):
            sheet.append([scale * value for value in row])
    book.save(path := tmp_path / "law.xlsx")
    with pytest.raises(InputError, match=r"old, new all hold numbers.*law\.xlsx#old"):
        read_columns(path, LAW)
    assert read_columns(f"{path}#new", LAW)["torque"] == pytest.approx(WANTED["torque"])
    book.remove(book["old"])
    book.save(path)
    assert read_columns(path, LAW)["torque"] == pytest.approx(WANTED["torque"])
    path.write_bytes(path.read_bytes().replace(b"xl/worksheets/sheet", b"xl/worksheets/sheep"))
    with pytest.raises(InputError, match=r"law\.xlsx"):
        read_columns(path, LAW)
