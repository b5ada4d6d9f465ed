"""The advice in a message, pasted into benchopt's command line, gives the right numbers."""

import re

import numpy as np
import pytest
from benchopt.utils.parametrized_name_mixin import _extract_options

ROWS = [[10, 100], [27, 200], [30, 400]]
BODY = "10,100\n27,200\n30,400\n"
WORDS = "p,q,r,s,t,10,100\nu,v,w,x,z,27,200\nk,l,m,n,o,30,400\n"

CASES = {
    "five text columns": ("name,first name,town,b,c,a,y\n" + WORDS, {}),
    "awkward names": ('"x, z",it\'s,a=b [c],True,None,a,y\n' + WORDS, {}),
    "repeated and numeric names": ("n,n,2,1,w,a,y\n" + WORDS, {}),
    "one is ignored already": ("b,c,d,e,f,a,y\n" + WORDS, {"ignore": "c"}),
    "text and no header": (WORDS, {"target": -1}),
    "a padded title above text": ("Export,,,,,,\n" + WORDS, {"target": -1}),
    "a padded title above ignored text": (
        "Export,,,,,,\n" + WORDS,
        {"target": -1, "ignore": "1,2,3,4,5"},
    ),
    "text and gaps": ("b,c,d,e,f,a,y\n" + WORDS + "a,b,c,d,e,,1\n", {}),
    "a stray word": ("id,a,y\n1,10,100\n2b,27,200\n3,30,400\n", {}),
    "marks in a feature and the target": ("a,y\n***,1\n2,:\n" + BODY, {"missing": "drop"}),
    "a second mark": ("a,y\n-999,1\nn.d.,2\n" + BODY, {"na_values": -999}),
    "a mark beside text": ("n,a,y\no,***,1\np,10,100\nq,27,200\nr,30,400\n", {}),
    "a note with a number": ("a,y\n" + BODY + "\nSource: survey, 2024\n", {}),
    "a note wider than the table": ("a,y\n" + BODY + "\nSource: survey, 2024, wave, 2\n", {}),
    "four notes and no empty row": ("a,y\n" + BODY + "Notes\nOne\nTwo\nThree\n", {}),
    "names without cells": ("a,y,notes,more\n" + BODY, {}),
    "gaps": ("a,y\n" + BODY + "5,\n", {}),
    "an unnamed column": ("a,,y\n10,1,100\n27,1,200\n30,2,400\n", {}),
    "numbers above": ("3,2\na,y\n" + BODY, {}),
    "numbers as names": ("0,1\n" + BODY, {"target": -1}),
    "a decimal mark": ("a;y\n10.000;100\n27;200\n30;400\n", {}),
    "a space between tabs": ("net pay\ty\n10 000\t100\n", {}),
}
OTHER_ROWS = {"a space between tabs": [[10000, 100]]}


def advised(message):
    """The options that follow the word set, the first of each name."""
    found = re.findall(r"\w+=(?:'[^']*'|\w+)", message.partition(" set ")[2])
    return _extract_options(f"File[{','.join(reversed(found))}]")[2]


@pytest.mark.parametrize("case", CASES)
def test_one_message_is_enough(read, refusal, case):
    content, options = CASES[case]
    data = read(content, **options | advised(refusal(content, **options)))
    assert np.c_[data.X, data.y].tolist() == OTHER_ROWS.get(case, ROWS)


def test_a_wrong_guess_of_libsvm_can_be_overruled(read, refusal):
    content, options = "1;5;x 12:30\n2;7;z 12:45\n", {"target": 2, "ignore": 3, "header": 0}
    assert advised(refusal("1 12:30\n", "a.txt", **options)) == {"format": "csv"}
    assert read(content, "a.svm", format="csv", **options).y.tolist() == [5, 7]


def test_without_a_header_the_target_is_a_number(refusal):
    assert "choose a target=NUMBER among 1 to 2" in refusal(BODY, target=None)
    assert "the columns are 1 to 2 (there is no header)" in refusal(BODY)


@pytest.mark.parametrize(
    ("content", "wrong"),
    [
        ("a,y\n1,u\n2,v\n3,w\n", "hinge"),  # three classes
        ("a,y\n7,10,100\n3,27,200\n", "ignore"),  # the name may be missing at either end
        ("a,y\np,1\nq,2\n", "ignore"),  # no feature would be left
        ("a,b,y\n1,2,3\n***,5,6\n7,8,9\n", "ignore"),  # the column is real
        ("a,b,y\n1,2,3\n***,5,6\n7,8,9\n", "footer"),  # and so is the last row
        ("a,y\n1,2\n2.5-,5\n7,8\n", "na_values"),  # a value, in a form that is not read
    ],
)
def test_advice_that_would_mislead_is_not_given(refusal, content, wrong):
    assert wrong not in refusal(content).partition("data.csv")[2]
