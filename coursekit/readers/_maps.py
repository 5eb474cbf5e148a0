"""Open a shapefile, a GeoPackage or a GeoJSON file, zipped or not."""

import io
import json
import re
import tempfile
import zipfile
from pathlib import Path, PurePosixPath

import geopandas as gpd
import pyogrio

from .._inputs import some
from ._files import decode

_MAPS = (".shp", ".gpkg", ".geojson", ".json")
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def open_map(
    path: Path, layer: str | None, encoding: str | None, notes: list[str]
) -> gpd.GeoDataFrame:
    """The areas in a file, in its own order."""
    suffix = path.suffix.lower()
    try:
        if suffix == ".zip":
            with tempfile.TemporaryDirectory() as folder:
                inner = _unpack(path, Path(folder), layer)
                return open_map(inner, None if layer == inner.stem else layer, encoding, notes)
        if suffix in _PARTS:
            areas = _shapefile(path, encoding, notes)
        elif suffix in (".geojson", ".json"):
            areas = _geojson(path, encoding, notes)
        else:
            areas = gpd.read_file(path, layer=_layer(path, layer), on_invalid="fix")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, zipfile.BadZipFile) as e:
        raise ValueError(
            f"{path.name} is damaged, or is not a shapefile, a GeoPackage or GeoJSON ({e})."
        ) from None
    except UnicodeError:
        raise ValueError(
            f"The text in {path.name} is not in {encoding or 'the encoding that it claims'}. Try "
            "encoding='cp1252' or encoding='utf-8'."
        ) from None
    if not isinstance(areas, gpd.GeoDataFrame) or areas.geometry.isna().all():
        raise _no_shapes(path)
    return areas


def _no_shapes(path: Path) -> ValueError:
    return ValueError(f"{path.name} holds no shapes. Give the map first, and the table second.")


def _unpack(path: Path, folder: Path, layer: str | None) -> Path:
    """Copy the files of one map out of an archive, from whatever folder they lie in."""
    with zipfile.ZipFile(path) as archive:
        members = {PurePosixPath(name.replace("\\", "/")): name for name in archive.namelist()}
        members = {m: name for m, name in members.items() if not m.name.startswith("._")}  # macOS
        maps = [m for m in members if m.suffix.lower() in _MAPS]
        maps = [m for m in maps if m.suffix.lower() != ".json"] or maps
        if not maps:
            raise ValueError(
                f"{path.name} holds no .shp, .gpkg or .geojson file, but {some(map(str, members))}."
            )
        chosen = [m for m in maps if layer in (m.stem, str(m))]
        if not chosen and len(maps) == 1 and (layer is None or maps[0].suffix.lower() == ".gpkg"):
            chosen = maps
        if len(chosen) != 1:
            raise ValueError(
                f"{path.name} holds the maps {some(map(str, maps), 10)}. Choose one, as in "
                f"layer={str(maps[0])!r}."
            )
        stem = re.sub(r"[^\w .-]", "_", chosen[0].stem)
        for member, name in members.items():
            same = str(member.with_name(member.stem)).lower() if member.name else ""
            wanted = member.suffix.lower() in _MAPS + _PARTS
            if wanted and same == str(chosen[0].with_name(chosen[0].stem)).lower():
                (folder / (stem + member.suffix.lower())).write_bytes(archive.read(name))
    return folder / (stem + chosen[0].suffix.lower())


def _shapefile(path: Path, encoding: str | None, notes: list[str]) -> gpd.GeoDataFrame:
    parts = {p.suffix.lower(): p for p in path.parent.iterdir() if p.stem == path.stem}
    if lacking := [path.stem + suffix for suffix in _PARTS[:3] if suffix not in parts]:
        raise ValueError(
            f"A shapefile is several files that must stay together, and {some(lacking)} is not "
            f"beside {path.name}. Copy them all, or read the zip archive that they came in."
        )
    records = parts[".dbf"].read_bytes()
    declared = parts[".cpg"].read_bytes().upper() if ".cpg" in parts else b""
    # Byte 29 of a .dbf may name a code page; 0 and 87 name none.
    named = b"UTF" not in declared if declared.strip() else records[29:30] not in b"\x00\x57"
    text = records[int.from_bytes(records[8:10], "little") :].decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if encoding is None and len(re.findall(r"[^\0-\x7f]", text)) > 2 * broken:
        encoding = "utf-8"
    elif encoding is None and broken and not named:
        encoding = "cp1252"
        notes.append("Read the names as Windows-1252. If their accents are wrong, set encoding=.")
    return gpd.read_file(parts[".shp"], encoding=encoding, on_invalid="fix")


def _geojson(path: Path, encoding: str | None, notes: list[str]) -> gpd.GeoDataFrame:
    text = decode(path.read_bytes(), path.name, encoding, notes)
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{path.name}, line {error.lineno}, is not valid JSON: {error.msg}."
        ) from None
    if not isinstance(content, dict):
        raise _no_shapes(path)
    features = content.get("features") or []
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or feature.get("type") != "Feature":  # GDAL skips it
            raise ValueError(f'{path.name}: feature {number} must have "type": "Feature".')
        if "id" in feature:  # GDAL hides a numeric id, though it may be the only code there is
            feature["properties"] = {"id": feature.pop("id"), **(feature.get("properties") or {})}
    return gpd.read_file(io.BytesIO(json.dumps(content).encode("utf-8")), on_invalid="fix")


def _layer(path: Path, layer: str | None) -> str:
    names = [name for name, shape in pyogrio.list_layers(path) if shape is not None]
    if not names:
        raise _no_shapes(path)
    if layer in names or (layer is None and len(names) == 1):
        return layer or names[0]
    raise ValueError(
        f"{path.name} holds the layers {some(names, 10)}. Choose one, as in layer={names[0]!r}."
    )
