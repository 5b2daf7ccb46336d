import pytest

from montecarlo import wording


@pytest.mark.parametrize(
    ("probability", "text"),
    [
        (0, "0%"),
        (1, "100%"),
        (0.7947, "79.47%"),
        (0.99996, "99.996%"),
        (0.00004, "0.004%"),
        (1 - 1e-12, "over 99.9999%"),
        (3.24e-13, "3.2 × 10⁻¹³"),
    ],
)
def test_a_chance_is_never_rounded_to_a_certainty(probability, text):
    assert wording.chance(probability) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (-1e-12, "0"),
        (1000, "1,000"),
        (20.5, "20.5"),
        (-0.12345, "−0.1235"),
        (66e6, "66 million"),
        (600e6, "600 million"),
        (21_624_868_333, "21.62 billion"),
    ],
)
def test_amounts_keep_four_figures(value, text):
    assert wording.amount(value) == text
