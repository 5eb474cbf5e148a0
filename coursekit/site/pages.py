"""Join a chapter to its outputs, and check that what will be shown is fit for the page."""

import copy
from typing import Any

import nbformat

from . import explorer_html, inline
from .execute import Outputs

_EXPLORER = "application/vnd.coursekit.explorer+json"


def finish(
    name: str, source: nbformat.NotebookNode, outputs: Outputs, files: dict[str, bytes]
) -> nbformat.NotebookNode:
    """Fill in the fields and the outputs of a chapter. Explorers' frames are added to `files`."""
    notebook, results = copy.deepcopy(source), iter(outputs)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        part = "metadata" if cell.cell_type == "code" else "source"
        shown = next(results) if cell.cell_type == "code" else []
        if inline.fields(cell[part]):
            texts = next(results)[-1]["data"][inline.MIME_TYPE]["texts"]
            cell[part] = inline.fill(cell[part], iter(texts))
        if cell.cell_type == "code":
            cell.outputs = nbformat.from_dict(_presentable(name, cell, shown, files))
    return notebook


def _presentable(
    name: str, cell: nbformat.NotebookNode, outputs: list[dict[str, Any]], files: dict[str, bytes]
) -> list[dict[str, Any]]:
    def refuse(problem: str) -> ValueError:
        return ValueError(f"{name}: the cell that starts {cell.source[:70]!r} {problem}")

    def having(kind: str) -> list[dict[str, Any]]:
        return [output for output in outputs if kind in output.get("data", {})]

    for output in outputs:
        if output.get("name") == "stderr":
            raise refuse(f"warns, and the warning would be on the page:\n{output['text']}")
    if having("application/vnd.jupyter.widget-view+json"):
        raise refuse("shows a live widget, which is blank on a website. Use ck.explorer.")

    options = cell.metadata.get("mystnb", {})
    pictures, explorers = having("image/png"), having(_EXPLORER)
    if not pictures and not explorers:
        return outputs
    if len(pictures) + len(explorers) > 1:
        raise refuse("draws more than one figure. Give each its own cell and caption.")
    if not options.get("figure", {}).get("caption"):
        raise refuse("draws a figure with no caption (mystnb.figure.caption).")
    if any(output["output_type"] == "stream" for output in outputs):
        raise refuse("both prints and draws. Use two cells.")
    if explorers:
        html = explorer_html.render(explorers[0]["data"][_EXPLORER], f"explorer-{cell.id}", files)
        return [{"output_type": "display_data", "data": {"text/html": html}, "metadata": {}}]
    if not options.get("image", {}).get("alt"):
        raise refuse("draws a figure with no alternative text (mystnb.image.alt).")
    return pictures  # without the "<Axes>" or "Text(…)" that the cell's last line leaves
