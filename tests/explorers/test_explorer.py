import base64
import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

import coursekit as ck
from coursekit.explorers.static import all_frames


def make():
    @ck.explorer(
        alt='A "bar" <b>',
        height=ck.Slider("Height", [1, 2, 3], value=2),
        colour=ck.Choice("Colour", {"Red": "#ff0000", "Blue": "#0000ff"}),
    )
    def bar(height, colour):
        figure, ax = ck.plots.panels(width=2, height=1.5)
        ax.bar(0, height, color=colour)
        ax.set_ylim(0, 3)
        return figure, f"{height} <{colour}>"

    return bar


def test_frames_follow_the_settings_and_leave_no_figure_open():
    before, bar = plt.get_fignums(), make()
    red = [(np.array(bar.frame(height=h).image) == (255, 0, 0)).all(axis=2).sum() for h in (1, 3)]
    assert red[1] / red[0] == pytest.approx(3, rel=0.05)
    assert plt.get_fignums() == before


def test_the_kept_layout_gives_the_same_picture():
    bar = make()
    assert bar.frame().image.tobytes() == bar.frame().image.tobytes()


def test_widgets_redraw_escape_text_and_share_nothing():
    bar = make()
    (slider, _, picture), other = bar.widget().children, bar.widget().children[-1]
    first = picture.value
    slider.index = 2
    assert picture.value.split("alt=")[0] != first.split("alt=")[0]
    assert "3 &lt;#ff0000&gt;" in picture.value
    assert 'alt="A &quot;bar&quot; &lt;b&gt;"' in picture.value
    assert other.value == first


def test_a_widget_shows_an_error_in_place():
    broken = ck.explorer(alt="", k=ck.Slider("k", [0, 1]))(lambda k: 1 / k)
    slider, picture = broken.widget().children
    assert "ZeroDivisionError" in picture.value
    slider.index = 1
    assert "must return a figure" in picture.value


def test_the_website_gets_every_combination_in_order():
    data = all_frames(make())
    assert [frame["text"] for frame in data["frames"]] == [
        f"{height} <{colour}>" for height in (1, 2, 3) for colour in ("#ff0000", "#0000ff")
    ]
    image = Image.open(io.BytesIO(base64.b64decode(data["frames"][0]["webp"])))
    assert image.size == (data["width"], data["height"])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ck.Slider("k", [1]), "two or more"),
        (lambda: ck.Slider("k", [1, 2], value=3), "does not offer"),
        (lambda: ck.explorer(alt="", k=[1, 2])(lambda k: k), "Slider or a Choice"),
        (lambda: ck.explorer(alt="", j=ck.Slider("j", [1, 2]))(lambda k: k), "do not fit"),
        (
            lambda: all_frames(ck.explorer(alt="", k=ck.Slider("k", range(500)))(lambda k: k)),
            "500 combinations",
        ),
    ],
)
def test_mistakes_in_a_declaration_are_explained(build, message):
    with pytest.raises(ValueError, match=message):
        build()
