"""Tables with more in them than a header and rows."""

import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mpdag
from mpdag import MpdagWarning, read_data

pytestmark = pytest.mark.filterwarnings("error::mpdag.MpdagWarning")
RIGHT = {"age": [34, 51, 47, 62], "dose": [1.234, 2.125, 7.501, 5.002]}
ROWS = "34,1.234\n51,2.125\n47,7.501\n62,5.002\n"


def read(text, tmp_path, **options):
    (tmp_path / "t").write_text(text, "utf-8")
    return read_data(tmp_path / "t", **options)


@pytest.mark.parametrize(
    "text",
    [
        "age dose\n" + ROWS.replace(",", "\t"),
        "age,dose\n" + ROWS.replace("51", "\uff15\uff11").replace("7.5", "\uff17\uff0e\uff15"),
        "remark,age,dose\n" + re.sub("(?m)^(?=.)", '"two\nlines",', ROWS),
        '"a long\nheading",age,dose\n' + re.sub("(?m)^(?=.)", "x,", ROWS),
    ],
)
def test_it_reads_like_a_clean_one(text, tmp_path):
    assert read(text, tmp_path)[list(RIGHT)].to_dict("list") == RIGHT


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("age,dose\nyears,mg\n" + ROWS, "units"),
        ("age,dose\n" + ROWS + "Grand Total,15.862\n", "Grand Total"),
        ("age,dose\n" + ROWS + "Mean,3.9655\n", "Mean"),
        ("# a comment\nn 4 of 9\nage,dose\n" + ROWS, "n 4 of 9"),
    ],
)
def test_a_row_that_is_left_out_is_named(text, named, tmp_path):
    with pytest.warns(MpdagWarning, match=named):
        assert read(text, tmp_path).to_dict("list") == RIGHT


def test_a_level_called_average_is_data(tmp_path):
    assert len(read("health,x\naverage,1\ngood,2\naverage,9\n", tmp_path)) == 3


@pytest.mark.parametrize("padding", [0, 100_000])
def test_labels_stay_text(padding, tmp_path):
    table = read("site,x\n" + "1,10\n" * padding + "07,1\n7,2\n", tmp_path)
    assert (table["site"].tolist()[-2:], table["x"].dtype.kind) == (["07", "7"], "i")
    assert read("site,x\n1.1,1\n1.10,2\n", tmp_path, labels="site")["site"].tolist() == [
        "1.1",
        "1.10",
    ]


def test_tiny_decimals(tmp_path):
    assert read("x,y\n0.00000000000000001234,1\n0.5,2\n", tmp_path)["x"][0] == pytest.approx(
        1.234e-17, abs=0
    )


def test_a_square_covariance(tmp_path):
    found = read("250\na\tb\n4.0\t1.2\n1.2\t2.25\n", tmp_path)
    assert (found.n, found.names, found.matrix.tolist()) == (
        250,
        ("a", "b"),
        [[4, 1.2], [1.2, 2.25]],
    )


def test_workbooks_and_parquet(tmp_path):
    book = openpyxl.Workbook()
    for row in [("age", "dose", "pain"), *zip(*RIGHT.values(), ["6,1", "4,8", "3,2", "5,5"])]:
        book.active.append(row)
    book.save(tmp_path / "whole.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "whole.xlsx") as old,
        zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'ref="A1:C5"', b'ref="A1:C3"'))
    assert read_data(tmp_path / "t.xlsx").to_dict("list") == RIGHT | {"pain": [6.1, 4.8, 3.2, 5.5]}
    pd.DataFrame(RIGHT).set_index("age").to_parquet(tmp_path / "t.parquet")
    assert read_data(tmp_path / "t.parquet").to_dict("list") == RIGHT
    with pytest.warns(MpdagWarning, match="no workbook"):
        read_data(tmp_path / "t.parquet", sheet="A")


def test_columns_that_may_meet_the_wrong_nodes():
    cov = np.array([[2, 2, 1], [2, 3.5, 1.5], [1, 1.5, 1]])
    with pytest.warns(MpdagWarning, match="column numbers in another order"):
        mpdag.effect(mpdag.PDAG([(2, 0), (2, 1), (0, 1)]), 0, 1, cov=cov)
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 3))).add_prefix("X")
    with pytest.warns(MpdagWarning, match="node_names"):
        mpdag.effect(mpdag.parse("X1 -> X2; X3"), "X1", "X2", table)


def test_a_warning_about_numbered_nodes_does_not_depend_on_earlier_calls():
    cov = np.array([[2, 1], [1, 2]])
    mpdag.effect(mpdag.PDAG([(8.0, 7.0)]), 8.0, 7.0, cov=cov)
    with pytest.warns(MpdagWarning, match="column numbers in another order"):
        mpdag.effect(mpdag.PDAG([(8, 7)]), 8, 7, cov=cov)


def test_labels_stay_text_above_a_row_of_totals(tmp_path):
    (path := tmp_path / "t.csv").write_text("site,x\n07,1\n7,2\n08,4\nTotal,7\n")
    with pytest.warns(mpdag.MpdagWarning, match="summary"):
        assert mpdag.read_data(path)["site"].tolist() == ["07", "7", "08"]
