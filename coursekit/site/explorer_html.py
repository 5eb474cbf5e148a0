"""The markup of an explorer on the website. book/_static/explorer.js brings it to life."""

import hashlib
import json
from base64 import b64decode
from collections.abc import Iterable
from html import escape
from typing import Any


def render(data: dict[str, Any], name: str, files: dict[str, bytes]) -> str:
    """Return the HTML for an explorer's frames, and add their pictures to `files`.

    Only the starting frame is in an ``<img>``: it shows without JavaScript, and the others are
    fetched when a control asks for them.
    """
    frames = []
    for frame in data["frames"]:
        picture = b64decode(frame["webp"])
        path = f"frames/{hashlib.sha256(picture).hexdigest()[:16]}.webp"
        files[path] = picture
        frames.append([path, frame["text"]])

    path, text = frames[frame_at((each["start"], each["texts"]) for each in data["controls"])]
    controls = "".join(_control(each, f"{name}-{k}") for k, each in enumerate(data["controls"]))
    settings = "; ".join(f"{c['label']}: {c['texts'][c['start']]}" for c in data["controls"])
    return (
        f'<div class="explorer" data-frames="{escape(json.dumps(frames, ensure_ascii=False))}">'
        f'<div class="explorer-controls">{controls}</div>'
        f'<p class="explorer-settings">{escape(settings)}</p>'  # printed in place of the controls
        f'<img src="{path}" alt="{escape(data["alt"])}" '
        f'width="{data["width"]}" height="{data["height"]}">'
        f'<p class="explorer-text" aria-live="polite">{escape(text)}</p>'
        "<noscript><p>The controls need JavaScript.</p></noscript></div>"
    )


def frame_at(controls: Iterable[tuple[int, list[str]]]) -> int:
    """The frame for each control's position among its values. The last control changes fastest."""
    index = 0
    for position, values in controls:
        index = index * len(values) + position
    return index


def _control(control: dict[str, Any], name: str) -> str:
    texts, start = control["texts"], control["start"]
    common = (
        f'id="{name}" data-texts="{escape(json.dumps(texts, ensure_ascii=False))}" '
        'autocomplete="off" disabled'
    )
    if control["slider"]:
        field = (
            f'<input type="range" {common} min="0" max="{len(texts) - 1}" value="{start}">'
            f'<span class="explorer-value" aria-hidden="true">{escape(texts[start])}</span>'
        )
    else:
        options = "".join(
            f'<option value="{k}"{" selected" * (k == start)}>{escape(text)}</option>'
            for k, text in enumerate(texts)
        )
        field = f"<select {common}>{options}</select>"
    return f'<label for="{name}">{escape(control["label"])}</label><div>{field}</div>'
