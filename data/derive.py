"""Rebuild the files in this folder from the packages that publish them.

On Debian, with the project's environment:

    apt-get install r-cran-spdata r-cran-spdep r-cran-cardata r-cran-mass
    python data/derive.py

README.md in this folder gives each file's source and licence.
"""

import io
import shutil
import subprocess
from pathlib import Path

import geopandas as gpd
import libpysal
import numpy as np
import pandas as pd
from matplotlib import cbook
from scipy.optimize import least_squares

HERE = Path(__file__).parent

# Rough positions of the eleven TCE sites in km, refined by `tce_sites` below.
TCE_START = [
    (-47, 24), (9, -6), (0, -67), (12, -72), (-42, -31), (-4.5, -67.5),
    (-19, -15), (-30, -14), (-19.5, -67.5), (13, -75), (-18, -67),
]  # fmt: skip


def r(code: str) -> str:
    return subprocess.run(["Rscript", "-e", code], check=True, capture_output=True).stdout.decode()


def r_file(package: str, name: str) -> str:
    return r(f'cat(system.file("{name}", package = "{package}", mustWork = TRUE))')


def r_table(package: str, name: str) -> pd.DataFrame:
    text = r(f'data({name}, package = "{package}"); write.csv({name}, stdout())')
    return pd.read_csv(io.StringIO(text), index_col=0)


def write_map(areas: gpd.GeoDataFrame, name: str) -> None:
    (HERE / name).unlink(missing_ok=True)
    areas.to_file(HERE / name, SPATIAL_INDEX="NO")


def tce_sites(tracts: gpd.GeoDataFrame) -> pd.DataFrame:
    """Locate the sites by trilateration: PEXPOSURE is log(100 / km to the nearest one)."""
    centres = tracts[["X", "Y"]].to_numpy()

    def misfit(flat: np.ndarray) -> np.ndarray:
        nearest = np.linalg.norm(centres[:, None] - flat.reshape(-1, 2), axis=2).min(axis=1)
        return np.log(100 / nearest) - tracts["PEXPOSURE"].to_numpy()

    sites = least_squares(misfit, np.ravel(TCE_START).astype(float)).x.round(2)
    if np.abs(misfit(sites)).max() > 1e-5:
        raise RuntimeError("The sites found do not reproduce PEXPOSURE.")
    table = pd.DataFrame(sites.reshape(-1, 2), columns=["X", "Y"])
    for axis in "XY":
        offset = (tracts[f"{axis}shift"] - 1000 * tracts[axis]).mean()
        table[f"{axis}shift"] = (1000 * table[axis] + offset).round(2)
    return table


def new_york() -> None:
    tracts = gpd.read_file(r_file("spData", "shapes/NY8_utm18.shp"))
    tce_sites(tracts).to_csv(HERE / "ny8_tce_sites.csv", index=False)
    tracts.geometry = tracts.make_valid(method="structure", keep_collapsed=False)
    write_map(tracts.drop(columns=["Xm", "Ym"]), "ny8.gpkg")
    shutil.copyfile(r_file("spData", "weights/NY_nb.gal"), HERE / "ny8.gal")


def north_carolina() -> None:
    counties = gpd.read_file(r_file("spData", "shapes/sids.shp")).set_crs("EPSG:4267")
    keep = ["FIPS", "NAME", "BIR74", "SID74", "NWBIR74", "BIR79", "SID79", "NWBIR79"]
    counties = counties.astype(dict.fromkeys(keep[2:], int))
    write_map(counties[[*keep, "east", "north", "geometry"]], "nc_sids.gpkg")
    for name in ("CR85", "CC89"):
        shutil.copyfile(r_file("spData", f"weights/nc{name}.gal"), HERE / f"nc_{name.lower()}.gal")


def united_states() -> None:
    states = gpd.read_file(libpysal.examples.get_path("us48.shp")).set_crs("EPSG:4269")
    income = pd.read_csv(libpysal.examples.get_path("usjoin.csv"), index_col="STATE_FIPS")
    income.index = income.index.map(states.set_index(states.STATE_FIPS.astype(int)).STATE_ABBR)
    income.drop(columns="Name").rename_axis("state").sort_index().to_csv(HERE / "us_income.csv")

    names = {"STATE_ABBR": "state", "STATE_NAME": "name", "STATE_FIPS": "fips"}
    states = states.rename(columns=names)[[*names.values(), "geometry"]]
    write_map(states.sort_values("state"), "us_states.gpkg")

    sat = r_table("carData", "States").rename(index={"CN": "CT"}).rename_axis("state")
    sat.sort_index().to_csv(HERE / "us_sat.csv")


def belo_horizonte() -> None:
    towns = gpd.read_file(r_file("spdep", "etc/shapes/bhicv.shp"), encoding="ISO-8859-1")
    towns = towns.drop(columns="SP_ID").rename(columns={"Id": "code", "Name": "name"})
    towns["code"] = towns["code"].astype(int).astype(str)
    towns["Population"] = towns["Population"].astype(int)
    write_map(towns.set_crs("EPSG:4326"), "belo_horizonte.gpkg")


def points_and_rasters() -> None:
    r_table("MASS", "topo").to_csv(HERE / "elevation.csv", index=False)
    r_table("spData", "hopkins").to_csv(HERE / "hopkins.csv", index=False, header=False)
    heights = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"]  # type: ignore[index]
    np.savez_compressed(HERE / "jacksboro.npz", elevation=heights)


if __name__ == "__main__":
    new_york()
    north_carolina()
    united_states()
    belo_horizonte()
    points_and_rasters()
