import zipfile

import pytest
from python_calamine import CalamineWorkbook

from steadyplan.ingest.load import read
from steadyplan.models.registry import MODELS
from tests.ingest.saving import save


def test_nothing_of_a_refused_load_is_stored_and_the_refusal_is_json(site):
    site.load(plants=[{"plant": "Old"}])
    folder = site.files(plants=[{"plant": "New"}], products=[{"plant": "New", "product": ""}])
    result = site.command("load", folder, "--json")
    assert result.status == 1
    assert "products.csv, row 2, column product" in result.json["faults"][0]
    assert site.sql("SELECT plant FROM plants") == [{"plant": "Old"}]


def test_long_counts_are_stored_in_parts_of_whole_days(site, monkeypatch):
    monkeypatch.setattr("steadyplan.ingest.load._ROWS_AT_ONCE", 4)
    trip = {"route": "1", "trip": "t", "departure_time": "07:00", "boardings": 1, "alightings": 1}
    counts = [
        {**trip, "service_date": f"2026-03-0{day}", "stop_sequence": stop, "stop": stop}
        for stop in (1, 2, 3)
        for day in (1, 2, 3, 4)
    ]
    site.load(passenger_counts=counts)
    (loaded,) = site.load(None, "--replace", "--json", passenger_counts=counts[2:]).json["tables"]
    assert (loaded["rows"], loaded["unchanged"], loaded["ended"]) == (10, 10, 2)
    assert site.sql("SELECT count(*) AS n FROM passenger_counts") == [{"n": 10}]


def test_an_option_settles_a_file_and_notices_are_printed(any_site):
    path = save(any_site.folder, "plants.csv", "Title\nplant;fixed_cost\n007;1,234")
    assert any_site.command("load", path).status == 1
    result = any_site.command("load", path, "--decimal", "comma", "--json")
    assert result.json["tables"][0]["stored"] == 1
    assert "skipped row 1" in result.json["notices"][0]
    assert "'1,234' was read as 1.234, going by --decimal" in result.json["notices"][1]
    stored = any_site.sql("SELECT plant, fixed_cost FROM plants")
    assert stored == [{"plant": "007", "fixed_cost": 1.234}]


@pytest.mark.parametrize(
    "option", ["--decimal", "--dates", "--encoding", "--timezone", "--mapping"]
)
def test_a_wrong_option_is_wrong_usage(site, option):
    result = site.command("load", site.files(plants=[{"plant": "A"}]), option, "nonsense")
    assert result.status == 2
    assert option[2:] in result.err


@pytest.mark.parametrize("model", MODELS)
def test_a_template_has_every_column_explained_and_loads(site, model):
    assert site.command("template", model).status == 0
    path = site.folder / f"{model}.xlsx"
    book = CalamineWorkbook.from_path(path)
    guide = str(book.get_sheet_by_name("Read me").to_python())
    for table in MODELS[model].inputs:
        names = [column.name for column in table.all_columns]
        assert book.get_sheet_by_name(table.name).to_python() == [names]
        assert all(name in guide for name in names)
    assert site.command("load", path).status == 0


def test_a_filled_template_loads_back_and_is_not_overwritten(site):
    site.command("template", "transit", "--out", "empty.xlsx")
    row = '<c r="A2" t="inlineStr"><is><t>007</t></is></c><c r="B2"><v>12</v></c>'
    filled = site.folder / "filled.xlsx"
    with zipfile.ZipFile("empty.xlsx") as empty, zipfile.ZipFile(filled, "w") as copy:
        for name in empty.namelist():
            part = empty.read(name)
            if name.endswith("sheet2.xml"):
                part = part.replace(b"</sheetData>", f'<row r="2">{row}</row></sheetData>'.encode())
            copy.writestr(name, part)
    assert site.command("template", "transit", "--out", filled).status == 2
    assert read([filled])["fleets"][["fleet", "buses"]].to_numpy().tolist() == [["007", 12]]


def test_replacing_by_a_file_without_rows_says_that_it_ended_nothing(site):
    path = site.folder / "orders.csv"
    path.write_text("plant,order_id,product,quantity\n")
    assert "No rows were ended in orders" in site.command("load", path, "--replace").out
    assert "No rows were ended" not in site.command("load", path).out


def test_rows_joined_by_stray_quotation_marks_are_pointed_out(tmp_path):
    path = tmp_path / "product_prices.csv"
    path.write_text('plant,product,price\nA,"Rod,1\nA,Bar,2\nA,Pipe 3",3\n')
    (notice,) = read([path]).notices
    assert "row 2: the product runs over several lines" in notice
