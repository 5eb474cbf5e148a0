import numpy as np
import pytest

from coursekit.site import inline


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("x:.2f", "−0.12"),
        ("x / 1e3:.2f", "0.00"),
        ("-x * 1e-8:.1e", "1.2\u00a0×\u00a010⁻⁹"),
        ('table["a"]:,', "12,000"),
        ("-x:.0%", "12%"),
    ],
)
def test_fields_are_formatted_for_prose(field, text):
    assert inline.evaluate(field, {"x": np.float64(-0.1234), "table": {"a": 12000}}) == text


@pytest.mark.parametrize("field", ["1 / 3", "float('nan'):.2f", "unknown"])
def test_unformatted_missing_and_broken_fields_stop_the_build(field):
    with pytest.raises(ValueError, match="eval"):
        inline.evaluate(field, {})


def test_fields_are_found_and_filled_in_nested_metadata():
    metadata = {"tags": ["x"], "figure": {"caption": "{eval}`a` and {eval}`b`"}}
    assert inline.fields(metadata) == ["a", "b"]
    assert inline.fill(metadata, iter("12")) == {"tags": ["x"], "figure": {"caption": "1 and 2"}}
