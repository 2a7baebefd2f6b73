import io

import openpyxl

from robustviz.io._read import read_located


def test_text_comes_back_as_it_was_typed():
    text = 'Title\n\n,"zip\ncode",,cost\na,007,,$1.50\n\nb,010,,NA\nc,020,,2.0\nd,030,,\n'
    located = read_located(io.StringIO(text))
    typed = located.as_typed()
    assert typed.index.tolist() == located.frame.index.tolist() == list("abcd")
    assert typed.to_dict("list") == {
        "zip\ncode": ["007", "010", "020", "030"],
        "cost": ["$1.50", "NA", "2.0", ""],
    }


def test_a_sheet_comes_back_as_it_was_typed():
    rows = [["n", "x"], [1, 0.5], [2, "n/a"], [3, 2]]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    typed = read_located(io.BytesIO(saved.getvalue())).as_typed()
    assert typed.to_csv(index=False, lineterminator="\n") == "n,x\n1,0.5\n2,n/a\n3,2\n"
