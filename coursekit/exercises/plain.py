"""Turn inputs and answers into JSON and back. Nothing is pickled, so reading runs no code."""

import math
import sys
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator, KeysView, Mapping, Sequence, ValuesView
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

#: The most numbers in one array. A task's answers together may hold four times as many.
MOST_NUMBERS = 4_000_000
_DTYPES = {"b": "|b1", "i": "<i8", "u": "<i8", "f": "<f8", "c": "<c16"}


class NotPlainError(ValueError):
    """A value is not plain data."""


def encode(value: Any, *, inputs: bool = False) -> Any:
    """Describe `value` in JSON's types. Only `inputs` may hold maps, graphs and generators."""

    def each(items: Any) -> list:
        return [encode(item, inputs=inputs) for item in items]

    if value is None or value is pd.NA:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return float(value)
    if isinstance(value, complex | np.complexfloating):
        return {"complex": [float(value.real), float(value.imag)]}
    if isinstance(value, tuple):
        return {"tuple": each(value)}
    if isinstance(value, set | frozenset):
        return {"set": each(value)}
    if isinstance(value, list | range | KeysView | ValuesView | Iterator):
        return each(islice(value, MOST_NUMBERS))
    if isinstance(value, Mapping):
        return {"dict": [each(value.keys()), each(value.values())]}
    if sparse.issparse(value):
        matrix = sparse.coo_array(value)
        return {"sparse": each([matrix.data, matrix.coords, matrix.shape])}
    if _is(value, "libpysal.graph", "Graph"):
        return {"graph": encode(value.adjacency)} if inputs else encode(value.sparse)
    if inputs and isinstance(value, np.random.Generator):
        return {"rng": np.random.default_rng(value.bit_generator.random_raw()).bit_generator.state}
    if inputs and _is(value, "geopandas", "GeoDataFrame"):
        crs = value.crs and value.crs.to_wkt()
        return {"map": each([value.to_wkb(hex=True), value.geometry.name, crs])}
    if isinstance(value, pd.Index):
        return {"index": each([value.to_numpy(), list(value.names)])}
    if isinstance(value, pd.Series):
        return {"series": each([value.to_numpy(), value.index, value.name])}
    if isinstance(value, pd.DataFrame):
        columns = [column.to_numpy() for _, column in value.items()]
        return {"frame": each([columns, value.index, value.columns])}
    if hasattr(value, "__array__") and not isinstance(value, type):
        array = np.asarray(value.astype(float).filled(np.nan) if np.ma.is_masked(value) else value)
        if array.size > MOST_NUMBERS:
            raise NotPlainError(f"an array of {array.size:,} numbers, which is too many")
        if array.dtype.kind in _DTYPES:
            data = b64encode(array.astype(_DTYPES[array.dtype.kind]).tobytes()).decode()
            return {"array": [array.dtype.kind, list(array.shape), data]}
        return {"objects": [list(array.shape), each(array.ravel().tolist())]}
    raise NotPlainError(f"an object of type {type(value).__name__}")


def decode(data: Any, *, inputs: bool = False) -> Any:
    """Rebuild what `encode` described. An answer's sparse matrices come back dense."""
    room = math.inf if inputs else MOST_NUMBERS * 4

    def reserve(shape: Sequence[int]) -> None:
        # A few bytes can describe a vast array, and answers are not to be trusted.
        nonlocal room
        room -= math.prod(max(int(side), 1) for side in shape)
        if room < 0:
            raise NotPlainError("more numbers than an answer may hold")

    return _decode(data, inputs, reserve)


def _decode(data: Any, inputs: bool, reserve: Callable[[Sequence[int]], None]) -> Any:
    if isinstance(data, list):
        return [_decode(item, inputs, reserve) for item in data]
    if not isinstance(data, dict):
        return data
    ((kind, body),) = data.items()
    if inputs and kind == "rng":
        bits = np.random.PCG64()
        bits.state = body
        return np.random.Generator(bits)
    parts = _decode(body, inputs, reserve)
    match kind:
        case "complex":
            return complex(*parts)
        case "tuple":
            return tuple(parts)
        case "set":
            return set(parts)
        case "dict":
            return dict(zip(*parts, strict=True))
        case "array":
            reserve(parts[1])
            return np.frombuffer(b64decode(parts[2]), _DTYPES[parts[0]]).reshape(parts[1]).copy()
        case "objects":
            reserve(parts[0])
            return np.fromiter(parts[1], dtype=object).reshape(parts[0])
        case "sparse":
            values, coordinates, shape = parts
            reserve(shape)
            matrix = sparse.coo_array((values, coordinates), shape=shape)
            return matrix.tocsr() if inputs else matrix.toarray()
        case "index":
            labels, names = parts
            if len(names) > 1:
                reserve([len(labels), max(map(len, labels), default=1)])
                return pd.MultiIndex.from_tuples(list(labels), names=names)
            return pd.Index(labels, name=names[0])
        case "series":
            return pd.Series(parts[0], index=parts[1], name=parts[2])
        case "frame":
            reserve([len(parts[0]), len(parts[1])])
            return pd.DataFrame(dict(enumerate(parts[0])), parts[1]).set_axis(parts[2], axis=1)
        case "graph" if inputs:
            from libpysal.graph import Graph

            return Graph(parts)
        case "map" if inputs:
            import geopandas as gpd

            table, column, crs = parts
            table[column] = gpd.GeoSeries.from_wkb(table[column])
            return gpd.GeoDataFrame(table, geometry=column, crs=crs)
    raise NotPlainError(f"data of the unknown kind {kind!r}")


def _is(value: Any, module: str, name: str) -> bool:
    """``isinstance``, without importing a slow library that nobody has used."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))
