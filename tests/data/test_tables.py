import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.calls import call, refusal, reply_to

READ = {"x": [1, 2.5, 1200], "y": [-0.5, 4, 7.25]}
CLEAN = "x,y\n1,-0.5\n2.5,4\n1200,7.25\n"


def read(data, expression="a*x + b", **fields):
    answer = call("fit", expression, data=data, **fields)
    return answer["data"]["preview"], answer["warnings"]


@pytest.mark.parametrize(
    "data",
    [
        READ,
        {" x ": ["1", "2.5", "1200"], "y": READ["y"], "note": ["a", None]},
        [{"x": x, "y": y, "note": "a"} for x, y in zip(*READ.values(), strict=True)],
        [["x", "y"], *zip(*READ.values(), strict=True)],
        CLEAN,
        "\ufeff" + CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        '"x","y"\n"1","-0,5"\n"2,5","4"\n"1.200,0","7,25"',
        'x,y\n1,−0.5\n2.5,4e0\n"1,200.0",7.25',
        "x;y\n1;-0,5\n2,5;4\n1\u00a0200;7,25",
        "Run 7: y against x, May,,\n\n x , y ,\n1, -0.5,\n,,\n\n2.5, 4,\n1200, 7.25,\n\n",
        "# x y\n1 -0.5\n2.5 4\n1200 7.25",
        '# y vs x\n# x,y\n1 -0.5\n# lamp 5" off, then on\n2.5 4\n1200 7.25',
        "x,y\ns,m\n1,-0.5\n2.5,4\n1200,7.25",
        "| x | **y** |\n|--:|:--|\n| 1 | -0.5 |\n| 2.5 | 4 |\n| 1200 | 7.25 |",
        '"x" "y"\n"1" 1 -0.5\n"2" 2.5 4\n"3" 1200 7.25',
        "Gain,5\n" * 500 + CLEAN,
        'x,y\n$1.00,-50%\n$2.50,400%\n"$1,200",725%',
        "x;y\n1,00 €;-0,5\n2,50 €;4\n1.200,00 €;7,25",
        "".join(f"{line},{('n' * 9000 + ',') * 30}z\n" for line in CLEAN.split()),
        "y\nx,y\n1,-0.5\n2.5,4\n1200,7.25",
        ',site,y,x\n0,"Ayr, north\nfield",-0.5,1\n1,5" pipe,4,2.5\n2,,7.25,1200',
    ],
    ids=lambda data: repr(data)[:60],
)
def test_however_it_was_saved_it_reads_the_same(data):
    assert read(data) == (READ, [])


def test_rows_with_gaps_are_dropped_and_counted():
    preview, (warning,) = read(CLEAN + "5,\n,6\n7,#N/A\nSource: a survey\n")
    assert preview == READ
    assert warning.startswith("4 of 7 rows")
    assert "5, 6, 7, 8" in warning


def test_a_row_of_totals_is_not_taken_for_data_unnoticed():
    rows = "site,x,y\na,1,2\nb,2,5\nc,3,5\nd,4,9\n"
    preview, (warning,) = read(rows + "Total:,10,21")
    assert (preview["x"], warning[:5]) == ([1, 2, 3, 4], "Row 6")
    assert "sum of the others" in read(rows + "Yhteensä,10,21")[1][0]


@pytest.mark.parametrize("header", ["X,Y", "x (s),y [m]", "x / s,y/mA"])
def test_a_column_spelled_a_little_differently_is_used_with_a_warning(header):
    preview, warnings = read(CLEAN.replace("x,y", header))
    assert (preview, len(warnings)) == (READ, 2)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ('x,y\n1,"1,234"\n2,"2,468"', ["Row 2", "'y'", "1234 or 1.234"]),
        ("x;y\n1,5;1.234\n2,5;2.468", ["Row 2", "'y'", "decimal"]),
        ("x;y\n1;1,5\n2;2.5", ["Row 2", "row 3", "one decimal mark"]),
        ("x,y\n1,5,2,5\n2,5,3,5", ["Row 2", "4 cells"]),
        ("x,y\n1,2\n2,5%\n3,4", ["Row 3", "'y'", "5%"]),
        ("x,y\n1,2\n2,3\nabout 3,5", ["Row 4", "'x'"]),
        ("x,y\n1,2\n2,1_0\n3,4", ["Row 3"]),
        ("x,y\n1,2\n2,inf\n3,4", ["Row 3"]),
        ('x,y,note\n1,2,\n2,3,"oops\n3,4,\n4,5,', ["row 3", "never closed"]),
        ("x,y,y\n1,2,3\n2,3,4", ["Columns 2 and 3"]),
        ("t,u,y\n1,2,2\n2,3,3\n3,4,4", ["none of the columns"]),
        ("x,y\n1 mM,2 s\n2,4\n3,6\n4,8", ["Row 2", "1 mM"]),
        ("x y Total Cost\n1 2 3\n2 3 4", ["4 names", "3 cells"]),
        ("x,y\n01/02/2024,1\n01/03/2024,2", ["'x'", "either may be the day"]),
        ("x,y\n2024-02-30,1\n2024-03-01,2", ["2024-02-30"]),
        ("x,y\n1,$2\n2,3 €\n3,$4", ["Row 3", "€"]),
        ({"x": [1, 2, 3], "y": [1, 2]}, ["differ in length"]),
        ({"x": [1, 2, 3], "y": [1, True, 3]}, ["Row 2", "'y'"]),
        (5, ["Send columns"]),
    ],
    ids=repr,
)
def test_what_is_ambiguous_is_refused_by_row_and_column(data, words):
    detail = refusal("fit", "a*x + b", data=data)["detail"]
    assert all(word in detail for word in words), detail


@pytest.mark.parametrize(("decimal", "y"), [(".", [1234, 2468]), (",", [1.234, 2.468])])
def test_the_decimal_mark_can_be_set(decimal, y):
    assert read('x,y\n1,"1,234"\n2,"2,468"', "a*x", decimal=decimal)[0]["y"] == y


def test_columns_outrank_constants_and_name_the_target_and_sigma():
    answer = call("fit", "v = a*e", data="e,v,s\n1,2,1\n1,5,0.5", sigma="s")
    assert answer["x"] == {"a": pytest.approx((2 + 4 * 5) / 5)}
    assert "row 3" in refusal("fit", "a*x", data="x,y,s\n1,2,1\n1,5,0", sigma="s")["detail"]


@pytest.mark.parametrize("header", ["", "Time (s),Distance\n", "t,y\n"])
def test_two_columns_that_the_model_does_not_name_are_x_and_y(header):
    preview, warnings = read(CLEAN.replace("x,y\n", header))
    assert (preview, len(warnings)) == (READ, 1)


@pytest.mark.parametrize(
    ("cells", "x", "since"),
    [
        (["2024-02-28", "2024-03-01", "2024-02-27"], [1, 3, 0], "days since 2024-02-27"),
        (["12/31/2023", "1/2/2024", "1/3/2024 12:00"], [0, 2, 3.5], "days since 2023-12-31"),
        (["1.2.2024", "3 Feb 2024", "Mar 1 2024"], [0, 2, 29], "days since 2024-02-01"),
        (["2024-01-01T00:00Z", "2024-01-01T07:00+01:00", "2024-01-02T00:00Z"], [0, 0.25, 1], "days since"),
        (["08:00:00", "16:00:00", "00:00:00"], [0, 28800, 57600], "seconds since 08:00:00"),
        (["23:59:00", "23:59:30.5", "00:01:00"], [0, 30.5, 120], "seconds since 23:59:00"),
    ],
)
def test_dates_and_times_count_from_the_earliest(cells, x, since):
    preview, (warning,) = read({"x": cells, "y": [1, 2, 4]})
    assert preview["x"] == x
    assert since in warning


@pytest.mark.parametrize(
    ("rows", "y", "word"),
    [
        ("1,850\n2,940\n3,1.060", [850, 940, 1060], "1.060"),
        ("1,2\n2,3\n3,-999", [2, 3, -999], "-999"),
        ("1,2\n2,3\n3,5\nSD,1\nAnzahl,3", [2, 3, 5], "SD"),
        ("20230131,2\n20230201,3\n20230202,5", [2, 3, 5], "date"),
    ],
)
def test_what_may_be_something_else_is_warned_of(rows, y, word):
    preview, (warning,) = read(f"x,y\n{rows}")
    assert preview["y"] == y
    assert word in warning


CELLS = [
    *'012,,;.\t"\n\n\r -xye',
    "x,y\n",
    "x;y\n",
    "1,234",
    "nan",
    "\ufeff",
    "\0",
    "#",
    "%",
    "$",
    "|",
    "1/2/24",
    "3:05",
]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-9, 9) | st.sampled_from(["x", "y", "1,5", ""]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["x", "y", " x"]), inner),
)


@given(
    st.lists(st.sampled_from(CELLS), max_size=30).map(lambda cells: "x,y\n" * (len(cells) % 2) + "".join(cells))
    | st.text()
    | VALUES
)
def test_no_data_gets_anything_but_an_answer_or_a_refusal(data):
    reply = reply_to("fit", {"expression": "a*x", "data": data})
    assert reply.status in (200, 422), json.loads(reply.body)
