import datetime as dt
import gzip
import zipfile

import pandas as pd
import pytest

from steadyplan.ingest import limits
from steadyplan.ingest.load import read
from tests.ingest.saving import column, faults, notices, save, save_workbook

CLEAN = "plant,product,price\nNorth,007,2.5\nNorth,Lathe,1200\n"
HEADER = ["plant", "product", "price"]


def assert_as_clean(path):
    expected = read([save(path.parent / "clean", "product_prices.csv", CLEAN)])
    pd.testing.assert_frame_equal(read([path])["product_prices"], expected["product_prices"])


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", ",,\n", "\n\n,,\n")),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Prices, by plant\n\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("plant,product,price", '"PLANT", Product ,Price'),
        CLEAN.replace("2.5\n", "2.5\nplant,product,price\n"),
        "price,Notes,product,plant\n2.5,new,007,North\n1200,,Lathe,North\x1a",
    ],
)
def test_text_files_as_people_save_them(tmp_path, content):
    assert_as_clean(save(tmp_path, "Product Prices.CSV", content))


def test_workbooks_parquet_and_zip(tmp_path):
    rows = [
        ["Prices"],
        [],
        ["", *HEADER],
        ["", "North", "007", 2.5],
        ["", "North", "Lathe", "1200"],
    ]
    assert_as_clean(save_workbook(tmp_path / "product_prices.xlsx", {"Sheet1": rows, "Empty": []}))
    assert_as_clean(save_workbook(tmp_path / "a.xlsx", {"Notes": [["x"]], "Product prices": rows}))
    frame = pd.DataFrame({"plant": "North", "product": ["007", "Lathe"], "price": [2.5, 1200]})
    frame.astype({"plant": "category"}).set_axis([5, 2]).to_parquet(tmp_path / "product_prices.pq")
    assert_as_clean(tmp_path / "product_prices.pq")
    with zipfile.ZipFile(tmp_path / "night.zip", "w") as archive:
        archive.writestr("night/product_prices.csv", CLEAN)
        archive.writestr("__MACOSX/night/._product_prices.csv", "\0")
    assert_as_clean(tmp_path / "night.zip")


def test_parquet_types(tmp_path):
    path = tmp_path / "products.parquet"
    pd.DataFrame(
        {
            "plant": [7, 8],
            "product": [b"a", b"b"],
            "launch_cost": pd.array([0.1, None], dtype="float32"),
            "whole_units": [False, None],
            "parts": None,
            "valid_from": pd.to_datetime(["2026-03-04", None]),
        }
    ).to_parquet(path)
    assert column(path, "plant") == ["7", "8"]
    assert column(path, "product") == ["a", "b"]
    assert column(path, "launch_cost") == [0.1, None]
    assert column(path, "whole_units") == [False, None]
    assert column(path, "valid_from") == ["2026-03-04", None]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Цех №1", "Токарный «ЧПУ»"], "windows-1251"),
        (["Zürich", "Größe 5 m²", "Crème brûlée", "l’été"], "windows-1252"),
        (["North – East"], "windows-1252"),
    ],
)
def test_code_pages_are_told_by_their_words(tmp_path, names, encoding):
    path = save(tmp_path, "plants.csv", "\n".join(["plant", *names]), encoding)
    assert column(path, "plant") == names


@pytest.mark.parametrize(("name", "encoding"), [("Б", "windows-1251"), ("Łódź", "windows-1250")])
def test_an_unclear_code_page_is_asked_for(tmp_path, name, encoding):
    path = save(tmp_path, "plants.csv", f"plant\n{name}", encoding)
    assert "row 2: the encoding is unclear" in faults(path)[0]
    assert column(path, "plant", encoding=encoding) == [name]


@pytest.mark.parametrize("from_1904", [False, True])
def test_excels_own_cells(tmp_path, from_1904):
    rows = [
        ["fleet", "buses", "start_time", "end_time", "valid_from"],
        [7, 1, dt.time(7, 10), dt.timedelta(hours=25, minutes=10), dt.date(2026, 3, 4)],
        [True, 1, dt.time(0, 0), dt.timedelta(hours=24), 46085 - 1462 * from_1904],
        [1, 1, "7:10", dt.timedelta(hours=49), "2026-03-04"],
    ]
    path = save_workbook(tmp_path / "a.xlsx", {"fleets": rows}, date_1904=from_1904)
    assert column(path, "fleet") == ["7", "TRUE", "1"]
    assert column(path, "start_time") == [430, 0, 430]
    assert column(path, "end_time") == [1510, 1440, 2940]
    assert column(path, "valid_from") == ["2026-03-04"] * 3


def test_formulas_and_merged_cells(tmp_path):
    def edit(sheet):
        sheet.merge_range("A2:A3", "North")
        sheet.write_formula("C3", "=600*2", None, 1200)

    rows = [HEADER, ["", "007", 2.5], ["", "Lathe"]]
    assert_as_clean(save_workbook(tmp_path / "a.xlsx", {"product_prices": rows}, edit))


def test_excel_cells_without_a_true_value_are_refused(tmp_path):
    def edit(sheet):
        sheet.write_formula("C2", "=1/0", None, "#DIV/0!")
        sheet.write_formula("C3", "=2*3")
        sheet.write_formula("A5", "=NA()", None, "#N/A")

    rows = [
        ["plant", "product", "demand_limit"],
        ["P", "a"],
        ["P", 1e17],
        ["P", dt.date(2026, 1, 2)],
    ]
    found = "\n".join(faults(save_workbook(tmp_path / "a.xlsx", {"products": rows}, edit)))
    assert "sheet products, row 2, column demand_limit: Excel shows the error #DIV/0!" in found
    assert "row 3, column demand_limit: the formula has no saved value" in found
    assert "row 5, column plant: Excel shows the error #N/A" in found
    assert "row 3, column product: '1e+17' has lost digits" in found
    assert "row 4, column product: '2026-01-02' is a date or time, not a name" in found


def test_dates_that_excel_converted_only_in_part_are_refused(tmp_path):
    rows = [["plant", "valid_from"], ["A", dt.date(2026, 4, 3)], ["B", "25/03/2026"]]
    assert (
        "swapped day and month" in faults(save_workbook(tmp_path / "a.xlsx", {"plants": rows}))[0]
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("plant,product\nP,a", "lacks the required column price"),
        (
            "plant,product,price,valid_frm\nP,a,1,",
            "no column 'valid_frm'. Did you mean valid_from?",
        ),
        ("plant,product,price,colour\nP,a,1,red", "no column 'colour'. Its columns are plant,"),
        ("plant,product,price,Price\nP,a,1,2", "has the column price 2 times"),
        ("plant,product,price,\nP,a,1,5", "row 2: a column with no heading holds '5'"),
        ("plant,product,price\nP,a,1,5", "row 2: it has 4 cells, and the header has 3"),
        ("plant,product,price,valid_to\nP,a,1,\nP,b,1,5,", "row 3: it has 5 cells"),
        ("plant,product,price\nP,a,1\nP,b", "row 3: it has 2 cells"),
        ('plant,product,price\nP,"a,1\nP,b,2\n', "row 2: a quotation mark is not closed"),
        ("plant,product,price\nP, ,1", "row 2, column product: it is blank"),
        ("plant,product,price\nP,a,1\nP,b,2\nP,Total,3", "row 4: it totals the rows above"),
        ("P,a,1", "has no header"),
        ("", "is empty"),
        (b"\x89PNG\0\0\1\0\2\0\0", "not a text file"),
        ("plant,product,price\nP,Größe,1\nP,Tür,1\n".encode() + b"P,\xff,1", "row 4: this is not"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged, cut short"),
        (b"PK\x03\x04 and no more", "damaged, cut short"),
        (b"PAR1 and no more", "cannot be read as a Parquet file"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
    ],
)
def test_a_faulty_file_gets_one_clear_message(tmp_path, content, words):
    (fault,) = faults(save(tmp_path, "product_prices.csv", content))
    assert fault.startswith(str(tmp_path / "product_prices.csv"))
    assert words in fault


def test_all_faults_come_together_under_the_rows_that_the_user_sees(tmp_path):
    save(tmp_path, "plants.csv", "plant,fixed_cost\n" + "A,x\n" * 1000)
    text = 'Title\n\nplant,product,price,vald_to\nP,"two\nlines",x,\n\nP,b\n,c,1,\n'
    save(tmp_path, "product_prices.csv", text)
    found = faults(tmp_path, tmp_path / "absent.csv")
    assert len(found) == 1 + 21 + 4
    for words in (
        "no such file",
        "980 more rows, up to row 1001",
        "'vald_to'",
        "prices.csv, row 6:",
    ):
        assert any(words in fault for fault in found), words
    for words in ("row 4, column price", "row 7, column plant"):
        assert any(words in fault for fault in found), words


def test_a_folders_other_files_are_skipped_unless_they_look_like_tables(tmp_path):
    assert "has no files" in faults(tmp_path)[0]
    for name in ("README.txt", "plan.pdf", "todo.txt", "~$products.xlsx", "old/plants.csv"):
        save(tmp_path, name, "words")
    assert "is named after a table" in faults(tmp_path)[0]
    path = save(tmp_path, "product_prices.march.csv", CLEAN)
    assert len(read([tmp_path, path])["product_prices"]) == 2
    assert notices(tmp_path).count("Skipped") == 4
    assert "no table 'README'" in faults(tmp_path / "README.txt")[0]
    for name in ("prodcts.txt", "products.xlsb", "stock.csv"):
        save(tmp_path, name, "plant,product")
    save_workbook(tmp_path / "z.xlsx", {"plants": [["plant"]], "Order": [["plant"]]})
    near, old, unknown, sheet = faults(tmp_path)
    assert "Did you mean products?" in near
    assert ".xlsb files are not read" in old
    assert "no table 'stock'" in unknown
    assert "sheet Order: there is no table 'Order'. Did you mean orders?" in sheet


def test_doubtful_values_are_kept_with_a_notice(tmp_path):
    save(tmp_path, "products.csv", "plant,product\nP,a\nP,b")
    save(tmp_path, "product_prices.csv", "plant,product,price\nP,a,-1\nP,a,\nP,c,1e15")
    assert len(read([tmp_path])["product_prices"]) == 3
    said = notices(tmp_path)
    assert "row 3: price is blank" in said
    assert "row 2: price is " in said
    assert "row 3: the same plant and product again" in said
    assert "row 4: price is larger than" in said
    assert "row 4: the product is not among this load's products" in said


def test_sizes_past_the_limits_are_refused(tmp_path, monkeypatch):
    with (huge := tmp_path / "plants.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "larger than 1,000 MB" in faults(huge)[0]
    stray = save_workbook(
        tmp_path / "a.xlsx", {"plants": [["plant"]]}, lambda sheet: sheet.write("XFD1048576", 1)
    )
    assert "spans more than" in faults(stray)[0]
    assert "columns" in faults(save(tmp_path, "plants.csv", "plant" + "," * 1000))[0]
    monkeypatch.setattr(limits, "ROWS", 100)
    pd.DataFrame({"plant": range(101)}).to_parquet(tmp_path / "plants.parquet")
    for path in tmp_path / "plants.parquet", save(tmp_path, "plants.csv", "plant\n" + "A\n" * 101):
        assert "more than 100 rows" in faults(path)[0]
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("plants.csv", "A" * 1001)
    packed = save(tmp_path, "plants.csv.gz", gzip.compress(b"A" * 600) * 2)
    for path in tmp_path / "a.zip", packed, stray:
        assert "unpacks to more than" in faults(path)[0]
