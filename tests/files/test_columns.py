"""Categories, missing values and the spellings of numbers."""

import pytest


def table(column):
    return "a;y\n" + "".join(f"{cell};{i}\n" for i, cell in enumerate(column.split("|")))


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("$5.00|-$1,200.50|$-3|($4)", [5, -1200.5, -3, -4]),
        ("$ (2.50)|$ -|$ 3", [-2.5, 0, 3]),
        ("5,25 €|1.200,5\xa0€|7", [5.25, 1200.5, 7]),
        ("12%|0.7 %|-150%|0", [0.12, 0.007, -1.5, 0]),
        ("(0.129)|0.5|(2)", [-0.129, 0.5, -2]),
    ],
)
def test_amounts_and_percentages(read, column, values):
    data = read(table(column))
    assert data.X[:, 0].tolist() == values
    assert any("(5) as -5" in note for note in data.notes)


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("$5|6 €|$7", "row 3, column 1 ('a'): '6 €' is not in $"),
        ("12%|15|3%", "row 3, column 1 ('a'): '15' is not in %"),
        ("u|v|u|v|u|Total", "row 7, column 1 ('a'): 'Total' marks a row of totals"),
        ("1|2|***|1|***|2", "'***' is not a number; if that marks a missing value"),
        ("#REF!|#REF!", "missing value '#REF!'; no row is complete"),
        ("1|[x]|3", "'[x]' is not a number; if it marks a missing value, name it in na_values"),
        ("1|(-2)|3", "'(-2)' is not a number"),
        ("0|1|0|1|0|l|1|0", "row 7, column 1 ('a'): 'l' is not a number"),
        ("0.5|n.d.|0.5|n.d.|0.5|0.7", "'n.d.' is not a number"),
        ("2024-01-01|2024-01-02|" * 3 + "2024-01-01", "must hold numbers or a few categories"),
        ("|".join([f"w{i}" for i in range(31)] * 3), "must hold numbers or a few categories"),
    ],
)
def test_what_is_neither_numbers_nor_categories(refusal, column, expected):
    assert expected in refusal(table(column))


@pytest.mark.parametrize(
    ("column", "X"),
    [
        ("yes|no|Yes", [[1], [0], [1]]),
        ("west|east|north|east|west", [[0, 1], [0, 0], [1, 0], [0, 0], [0, 1]]),
        ("N|S|E|N", [[1, 0], [0, 1], [0, 0], [1, 0]]),
        ("Total|Urban|Urban|Total", [[0], [1], [1], [0]]),
        ("AA|Aa|AA|Aa", [[0], [1], [0], [1]]),
        ("None|Mild|None", [[1], [0], [1]]),
        ("#FF0000|#AA0000|#FF0000", [[1], [0], [1]]),
        ("0|++|0|++", [[1], [0], [1], [0]]),
        ("+|-|+", [[0], [1], [0]]),
        ("1|3+|2|3+|1", [[0, 0], [0, 1], [1, 0], [0, 1], [0, 0]]),
    ],
)
def test_categories_become_indicators(read, column, X):
    assert read(table(column)).X.tolist() == X


def test_the_note_spells_categories_as_the_file_does(read):
    note = read(table("New York|Los Angeles|new york")).notes[-1]
    assert note.endswith("baseline 'Los Angeles', an indicator for 'New York'")


def test_missing_values_are_counted_and_dropped_only_on_request(read, refusal):
    content = "a,k,z,y\n1,u,,1\n,v,,NA\n3,w,,\n4,,,4\n5,v,,5\n6,u,1,6\n7,u,,7\n"
    message = refusal(content, ignore="z")
    assert "row 3, column 1 ('a'): missing value; 4 missing in 3 of 7 rows" in message
    data = read(content, ignore="z", missing="drop")
    assert (data.X.tolist(), data.y.tolist()) == ([[1, 0], [5, 1], [6, 0], [7, 0]], [1, 5, 6, 7])
    assert data.notes[-2:] == [
        "3 of 7 rows dropped for missing values",
        "column 2 ('k') encoded: baseline 'u', an indicator for 'v'",
    ]


@pytest.mark.parametrize("mark", ["#DIV/0!", "#WERT!", "#NV", "-Inf", "None", r"\N"])
def test_what_programs_write_for_no_number_is_missing(read, mark):
    assert read(table(f"1|{mark}|2|{mark}|1"), missing="drop").X.tolist() == [[1], [2], [1]]


@pytest.mark.parametrize(
    ("column", "marks"),
    [("1|-999,0|2,0|None", -999), ("1|***|2|None", "***"), ("1|n.d.|2|9", ("n.d.", 9.0))],
)
def test_the_users_marks_are_missing(read, column, marks):
    assert read(table(column), na_values=marks, missing="drop").X.tolist() == [[1], [2]]


def test_the_note_says_that_a_word_among_numbers_may_be_a_mark(read):
    assert "if 'n.d.' marks a missing value" in read(table("1|n.d.|2|n.d.|1")).notes[-1]


def test_dropping_is_not_advised_if_it_leaves_nothing(refusal):
    message = refusal("a,b,y\n1,,1\n,2,2\n")
    assert "no row is complete" in message and "=drop" not in message
