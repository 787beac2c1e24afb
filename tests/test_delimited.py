import pytest

from evofor import InputError
from evofor.delimited import find_separator, read_sheet

CLEAN = "density,lifespan,fitness\n0.15,2000,eaten / (1 + distance)\n0.125,18446744073709551615,\n"
ROWS = [["0.15", "2000", "eaten / (1 + distance)"], ["0.125", "18446744073709551615", ""]]
SPELLINGS = {
    "clean": CLEAN,
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("2000", '"2,000"'),
    "tabs in utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "stated separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "title and comments": "My design; 2nd try,,\n,,\n# sampled\n" + CLEAN + ",,\n\n",
    "savetxt": "# density lifespan fitness\n" + CLEAN.partition("\n")[2],
    "margins": "".join(f", {line} ,\n" for line in CLEAN.splitlines()),
    "short row": CLEAN.replace(",\n", "\n"),
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "design.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(path, 2**20, lambda cells: bool({"density", "fitness"} & set(cells)))

    return read


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_sheet(read, spelling):
    sheet = read(SPELLINGS[spelling])
    assert sheet.header.cells == ["density", "lifespan", "fitness"]
    assert [row.cells for row in sheet.rows] == ROWS


def test_rows_keep_their_line_numbers(read):
    sheet = read('# design\ndensity,note\n\n1,"a\nb"\n2,c\n')
    assert [row.line for row in (sheet.header, *sheet.rows)] == [2, 4, 6]


@pytest.mark.parametrize(
    ("content", "cell"), [("density\n0,5\n", "0.5"), ("fitness\nmin(a, b)\n", "min(a, b)")]
)
def test_one_column_has_no_separator(read, content, cell):
    assert read(content).rows[0].cells == [cell]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n", "the file is empty"),
        ("density,size\n0,5,100\n", "line 2 has 3 cells separated by commas"),
        ('density,size\n1,"1,000"\n', 'line 2: "1,000" could have a decimal mark'),
        ('density,size\n1,"2\n3,4\n', "line 2: a quote opens"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_line(read, content, message):
    with pytest.raises(InputError, match=f"design.csv: {message}"):
        read(content)


@pytest.mark.parametrize(
    ("line", "separator"),
    [("0,5;1,5", ";"), ("0,5 1,5", " "), ("0, 1", ","), ("a b,c d", ","), ("\t1\t\t1", "\t")],
)
def test_without_a_header_the_separator_leaves_the_most_numbers_whole(line, separator):
    assert find_separator([line, line]) == separator
