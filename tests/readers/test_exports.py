"""Tables in the layouts that statistical offices and programs export. The values are invented."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import coursekit as ck

NAN = np.nan
SIDRA = """"Tabela 1 - População, por sexo"
"Variável - População (Pessoas)"
"Cód.";"Município";"Ano x Sexo"
"Cód.";"Município";"2010";"";"2022";""
"Cód.";"Município";"Total";"Homens";"Total";"Homens"
"3100104";"Abadia (MG)";"10";"4";"12";"5"
"3100203";"Abaeté (MG)";"20";"-";"X";"..."
"Fonte: IBGE"

"Legenda"
"Símbolo";"Significado"
"-";"Zero absoluto.
Ex: nenhum caso."
"0";"Zero arredondado."
"""
WONDER = """"Notes"\t"County Code"\t"Year"\tDeaths\tCrude Rate
\t"01001"\t"2019"\t12\tUnreliable
\t"01001"\t"2020"\t15\tUnreliable
"Total"\t"01001"\t\t27\t24.4
\t"01003"\t"2019"\t210\t96.3
\t"01003"\t"2020"\t19\tUnreliable
"Total"\t"01003"\t\t229\t52.5
"Total"\t\t\t256\t46.8
"---"
"Dataset: Underlying Cause of Death, 1999-2020"
"---"
Caveats:
"""


@pytest.fixture
def read(tmp_path):
    """Text is saved as it is, and a list of rows as a workbook."""

    def save_and_read(content, merged=(), **options):
        path = tmp_path / "export"
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8-sig", newline="\r\n")
        else:
            book = openpyxl.Workbook()
            for row in content:
                book.active.append(row)
            for cells in merged:
                book.active.merge_cells(cells)
            book.save(path)
        return ck.read_table(path, quiet=True, **options)

    return save_and_read


def assert_holds(table, expected):
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected), check_dtype=False)


def test_sidra_header_that_widens_line_by_line(read):
    expected = {
        "Cód.": [3100104, 3100203],
        "Município": ["Abadia (MG)", "Abaeté (MG)"],
        "Ano x Sexo 2010 Total": [10, 20],
        "Ano x Sexo 2010 Homens": [4, 0],
        "Ano x Sexo 2022 Total": [12, NAN],
        "Ano x Sexo 2022 Homens": [5, NAN],
    }
    assert_holds(read(SIDRA, dash="zero"), expected)


def test_labels_merged_down_the_rows(read):
    rows = [
        ["Município", "Sexo", "2010"],
        [None, None, "Pessoas"],
        [None, None, None, "Óbitos"],
        ["Abadia", "Total", 10, 2],
        [None, "Homens", 4, 1],
        ["Abaeté", "Total", 20, 5],
        [None, "Homens", 9, 3],
    ]
    table = read(rows, merged=["A1:A3", "B1:B3", "C2:C3", "A4:A5", "A6:A7"])
    assert table["Município"].tolist() == ["Abadia", "Abadia", "Abaeté", "Abaeté"]
    assert table["2010 Pessoas"].tolist() == [10, 4, 20, 9]


@pytest.mark.parametrize("totals", [True, False])
def test_wonder_subtotals_and_rules_are_not_areas(read, totals):
    lines = [line for line in WONDER.split("\n") if totals or not line.startswith('"Total')]
    expected = {
        "County Code": ["01001", "01001", "01003", "01003"],
        "Year": [2019, 2020, 2019, 2020],
        "Deaths": [12, 15, 210, 19],
        "Crude Rate": [NAN, NAN, 96.3, NAN],
    }
    assert_holds(read("\n".join(lines), missing=["Unreliable"]).drop(columns="Notes"), expected)


def test_numbers_that_are_left_as_text_are_reported(read):
    assert "missing=['Unreliable']" in read(WONDER).attrs["notes"][-2]


def test_eurostat_tsv(read):
    table = read("unit,geo\\TIME_PERIOD\t2019 \t2020 \nPC,AT11\t4.1 bp\t: c\nPC,AT12\t: \t12 \n")
    expected = {"unit": ["PC"] * 2, "geo": ["AT11", "AT12"], "2019": [4.1, NAN], "2020": [NAN, 12]}
    assert_holds(table, expected)
    assert "Read '4.1 bp' in '2019' as 4.1." in table.attrs["notes"]


def test_eurostat_workbook(read):
    rows = [
        ["Dataset: ", "Unemployment rate"],
        [],
        ["Time frequency", None, "Annual"],
        ["Sex", None, "Total"],
        [],
        ["TIME", "TIME", "2021", None, "2022"],
        ["GEO (Codes)", "GEO (Labels)"],
        ["AT11", "Burgenland", 4.9, "b", 4.1],
        ["AT13", "Wien", 12.1, "b", ":"],
        [],
        ["Special value"],
        [":", "not available"],
    ]
    expected = {
        "GEO (Codes)": ["AT11", "AT13"],
        "GEO (Labels)": ["Burgenland", "Wien"],
        "2021": [4.9, 12.1],
        "2021 flag": ["b", "b"],
        "2022": [4.1, NAN],
    }
    assert_holds(read(rows), expected)


@pytest.mark.parametrize("sep", [" ", "\t", ";"])
def test_row_names_as_r_writes_them(read, sep):
    content = '"name"|"n"\n"1"|"Nova Lima"|1e+05\n"2"|"Ubá"|NA\n'.replace("|", sep)
    assert_holds(read(content), {"column 1": [1, 2], "name": ["Nova Lima", "Ubá"], "n": [1e5, NAN]})


def test_a_title_with_a_separator_is_not_a_header_without_row_names(read):
    assert_holds(read("Deaths;by town\na;b;n\nx;p;1\n"), {"a": ["x"], "b": ["p"], "n": [1]})


def test_a_polygon_in_a_cell_as_qgis_writes_it(read):
    shape = "POLYGON ((" + ",".join(["-43.123456 -19.123456"] * 7000) + "))"
    assert_holds(read(f'WKT,n\n"{shape}",5\n'), {"WKT": [shape], "n": [5]})


def test_codes_that_a_spreadsheet_rounded_are_reported(read):
    assert "last digits are lost" in read("tract;n\n3,1062E+14;5\n").attrs["notes"][0]
