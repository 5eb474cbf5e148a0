import json
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import coursekit as ck

NAMES = ["São João", "Olhos-d'Água", "Belo Horizonte"]
# Official codes: Belo Horizonte, São Paulo and Rio de Janeiro.
IBGE = ["3106200", "3550308", "3304557"]


def squares(keys=NAMES):
    shapes = [shapely.box(i - 44, -20, i - 43, -19) for i in range(len(keys))]
    return gpd.GeoDataFrame({"key": keys}, geometry=shapes, crs="EPSG:4674")


def join(ours, theirs, **options):
    """The table comes in reverse, so a join by row order would show."""
    table = pd.DataFrame({"key": theirs, "y": range(len(theirs))}).iloc[::-1]
    return ck.read_areas(squares(ours), table, "key", quiet=True, **options)


def zipped(folder, inside=""):
    path = folder / "map.zip"
    files = list(folder.iterdir())
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, inside + file.name)
            archive.writestr(f"__MACOSX/{inside}._{file.name}", b"\0")
    return path


@pytest.mark.parametrize("name", ["mapa ç.shp", "map.gpkg", "map.geojson"])
@pytest.mark.parametrize("inside", [None, "", "a folder/"])
def test_formats(tmp_path, name, inside):
    squares().to_file(tmp_path / name)
    areas = ck.read_areas(tmp_path / name if inside is None else zipped(tmp_path, inside))
    assert areas["key"].tolist() == NAMES
    assert areas.geom_equals(squares()).all()
    assert areas.crs == "EPSG:4674"


@pytest.mark.parametrize("codec", ["utf-8", "cp1252"])
@pytest.mark.parametrize("declared", [None, "UTF-8", "1252"])
def test_accents_survive_a_missing_or_wrong_cpg(tmp_path, codec, declared):
    squares().to_file(tmp_path / "map.shp", encoding=codec)
    (tmp_path / "map.cpg").unlink()
    if declared:
        (tmp_path / "map.cpg").write_text(declared, encoding="ascii")
    assert ck.read_areas(zipped(tmp_path), quiet=True)["key"].tolist() == NAMES


def test_a_missing_prj_is_reported_and_never_guessed():
    path = ck.sample_file("municipalities.zip")
    with pytest.warns(UserWarning, match="no coordinate system.*look like degrees"):
        assert ck.read_areas(path).crs is None
    assert ck.read_areas(path, crs=4674, quiet=True).crs == "EPSG:4674"


def test_a_shapefile_without_its_other_files(tmp_path):
    squares().to_file(tmp_path / "map.shp")
    (tmp_path / "map.dbf").unlink()
    with pytest.raises(ValueError, match=r"'map\.dbf' is not beside"):
        ck.read_areas(tmp_path / "map.shp")


def test_several_maps_need_a_choice(tmp_path):
    for layer, keys in [("states", ["MG"]), ("towns", NAMES)]:
        squares(keys).to_file(tmp_path / f"{layer}.shp")
    archive = zipped(tmp_path)
    for layer, keys in [("states", ["MG"]), ("towns", NAMES)]:
        squares(keys).to_file(tmp_path / "both.gpkg", layer=layer)
    for path in (archive, tmp_path / "both.gpkg"):
        with pytest.raises(ValueError, match=r"states.*towns.*layer="):
            ck.read_areas(path)
        assert len(ck.read_areas(path, layer="towns")) == 3


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_as_an_editor_saves_it(tmp_path, codec):
    path = tmp_path / "map.json"
    content = json.loads(squares().to_json())
    for number, feature in enumerate(content["features"]):
        feature["id"] = 31 - number
    path.write_text(json.dumps(content, ensure_ascii=False), encoding=codec)
    assert ck.read_areas(path, on="id", quiet=True)["key"].to_dict() == dict(
        zip([31, 30, 29], NAMES, strict=True)
    )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("map.zip", "not a zip", "damaged"),
        ("map.gpkg", "not a database", "damaged"),
        ("map.geojson", '{"type": ', "not valid JSON"),
        ("map.geojson", squares().to_json().replace('"Feature"', '"feature"', 1), "feature 1"),
        ("table.csv", "a,b\n1,2\n", "holds no shapes"),
    ],
    ids=range(5),
)
def test_files_that_are_not_maps(tmp_path, name, content, message):
    (tmp_path / name).write_text(content, encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        ck.read_areas(tmp_path / name)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (["01001", "01003", "01005"], [1001, 1003, 1005]),
        (["01001", "01003", "01005"], [1001.0, 1003.0, 1005.0]),
        ([1001.0, 1003.0, 1005.0], ["01001", " 1003.0", "1005,00"]),
        (NAMES, [" SAO  JOAO", "olhos d’agua", "Belo\u00a0Horizonte"]),
        (NAMES, ["São João (PE)", "Olhos-d'Água - MG", "Belo Horizonte/MG"]),
        (NAMES, ["261320 São João", "314545 Olhos d'Água", "310620 BELO HORIZONTE"]),
        (IBGE, [310620, 355030, 330455]),
        ([310620, 355030, 330455], IBGE),
        (IBGE, ["310620 Belo Horizonte", "355030 - São Paulo", "330455 Rio"]),
        (["01001", "01003", "01005"], ["0500000US01001", "0500000US01003", "0500000US01005"]),
        (["300000", "1200000", "7"], ["3e+05", "1.2e+06", "7"]),
        (["Acre", "Pará", "Bahia"], [".. Acre", ".. Pará", ".. Bahia"]),
        (["Bonito - PE", "Bonito - MS", "Betim - MG"], ["Bonito (PE)", "Bonito (MS)", "Betim"]),
        (["Ipirá", "Ipira", "Iporá"], ["Ipirá", "Ipira", "Iporá"]),
    ],
)
def test_spellings_of_a_key(ours, theirs):
    joined = join(ours, theirs)
    assert joined["y"].tolist() == [0, 1, 2]
    assert joined.index.tolist() == joined["key"].tolist() == ours


def test_other_seven_digit_codes_are_not_shortened():
    with pytest.raises(ValueError, match="No key matches"):
        join([3106201, 3550301, 3304551], [310620, 355030, 330455])


@pytest.mark.parametrize(
    ("ours", "theirs", "message"),
    [
        ([1, 2, 3], [1, 2, 9], r"not in the table \(1\): 3\..*not in the map \(1\): 9\."),
        ([1, 2], ["1", "2", "02"], "table repeats the keys '02', '2'"),
        ([1, 1, 2], [1, 2], "map repeats the keys 1.*dissolve"),
        (["Ipirá", "Ipira", "X"], ["IPIRA", "x"], "'Ipirá', 'Ipira' cannot be told apart"),
        (["a", None], ["a", None], "empty in rows 1"),
        (["a"], ["a", None], r"not in the map \(1\)"),
        (["Brasópolis", "a"], ["BRAZOPOLIS", "a"], "Is 'Brasópolis' the same as 'BRAZOPOLIS'"),
    ],
)
def test_joins_that_are_not_one_to_one(ours, theirs, message):
    with pytest.raises(ValueError, match=message):
        join(ours, theirs)


def test_a_namesake_in_another_state_is_not_chosen_silently():
    with pytest.raises(ValueError, match="repeats"):
        join(
            ["Bom Jesus", "Betim"], ["Bom Jesus (PI)", "Bom Jesus (RS)", "Betim"], extra_rows="drop"
        )


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("Bom Jesus - PI", "Bom Jesus (RS)"), ("220190 Bom Jesus", "430230 Bom Jesus")],
)
def test_a_state_or_a_code_tells_namesakes_apart(ours, theirs):
    with pytest.raises(ValueError, match=r"not in the table \(1\).*Bom Jesus"):
        join([ours, "Teresina"], [theirs, "221100 Teresina"])


def test_names_matched_in_several_states_are_reported():
    joined = join(["Bom Jesus", "Teresina", "Picos"], ["Bom Jesus/RS", "Teresina/PI", "Picos/PI"])
    assert "PI (2), RS (1)" in joined.attrs["notes"][-1]


def test_a_misspelling_is_suggested_even_when_unmatched_keys_are_allowed():
    joined = join(["Queluzita", "a"], ["QUELUZITO", "a"], extra_rows="drop", extra_areas="keep")
    assert joined.attrs["notes"][-1] == "Is 'Queluzita' the same as 'QUELUZITO'?"


def test_a_filtered_map_is_indexed_by_its_key_and_keeps_it():
    part = squares([7, 8, 9]).assign(name=NAMES).iloc[[2, 1]]
    first = ck.read_areas(part, pd.DataFrame({"key": [8, 9], "y": [80, 90]}), "key")
    second = ck.read_areas(first, pd.DataFrame({"name": NAMES[1:], "x": [1, 2]}), "name")
    assert second[["y", "x"]].T.to_dict("list") == {9: [90, 2], 8: [80, 1]}


def test_extra_rows_and_areas_on_request():
    kept = join([1, 2, 3], [3, 9, 1], extra_rows="drop", extra_areas="keep")
    assert kept["y"].fillna(-1).to_dict() == {1: 2, 2: -1, 3: 0}
    assert kept.attrs["notes"] == [
        "Dropped the rows that match no area (1): 9.",
        "Gave missing values to the areas that match no row (1): 2.",
    ]
    assert join([1, 2, 3], [3, 1], extra_areas="drop")["y"].to_dict() == {1: 1, 3: 0}


def test_a_column_on_both_sides_is_never_overwritten():
    areas = squares([1, 2]).assign(y=[7, 8], same=["a", "b"])
    table = pd.DataFrame({"key": [2, 1], "y": [20, 10], "same": ["b", "a"]}).set_index("key")
    joined = ck.read_areas(areas, table, "key", quiet=True).drop(columns="geometry")
    assert joined.loc[1].to_dict() == {"key": 1, "y_map": 7, "same": "a", "y": 10}
    assert areas["y"].tolist() == [7, 8]


def test_maps_stacked_with_repeated_row_numbers():
    stacked = pd.concat([squares([1, 2]), squares([3, 4])])
    column = pd.Series([40, 30, 20, 10], pd.Index([4, 3, 2, 1], name="key"), name="y")
    assert ck.read_areas(stacked, column, "key")["y"].to_dict() == {1: 10, 2: 20, 3: 30, 4: 40}


def test_a_wrong_encoding_is_named():
    with pytest.raises(ValueError, match="is not in utf-8"):
        ck.read_areas(ck.sample_file("municipalities.zip"), encoding="utf-8")


def test_without_a_key_the_likely_one_is_named():
    files = ck.sample_file("municipalities.zip"), ck.sample_file("population.csv")
    with pytest.raises(ValueError, match=r"on=\('CD_MUN', 'Município'\)"):
        ck.read_areas(*files)
    with pytest.raises(ValueError, match="table has no column 'CD_MUN'"):
        ck.read_areas(*files, on="CD_MUN")


def test_the_samples_give_back_the_bundled_data():
    files = ck.sample_file("municipalities.zip"), ck.sample_file("population.csv")
    towns = ck.read_areas(*files, ("CD_MUN", "municipio"), quiet=True)
    indices = ck.read_table(ck.sample_file("indices.xlsx"), quiet=True)
    towns = ck.read_areas(
        towns, indices.replace("QUELUZITO", "QUELUZITA"), ("NM_MUN", "Nome"), quiet=True
    )
    truth = ck.datasets.belo_horizonte().drop(columns="geometry")
    columns = ["NM_MUN", "População", "Saúde", "Educação", "Infância", "Economia"]
    assert towns.index.str[:6].tolist() == truth.index.tolist()
    assert towns[columns].to_numpy().tolist() == truth.to_numpy().tolist()


def test_an_unknown_sample_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"population\.csv"):
        ck.sample_file("people.csv")


@given(st.permutations(range(8)), st.permutations(range(8)))
def test_the_order_of_neither_side_matters(ours, theirs):
    table = pd.DataFrame({"key": [f"{key:03}" for key in theirs], "y": [k * k for k in theirs]})
    joined = ck.read_areas(squares(ours), table, "key")
    assert joined["y"].tolist() == [key * key for key in ours]
