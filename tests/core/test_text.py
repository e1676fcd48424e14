import pytest

from modalife.core.text import encodable, format_position


@pytest.mark.parametrize(
    ("metres", "text"),
    [
        ((0.12346, -1e-9, 0.026), "123.5, 0, 26"),
        ((0.004126, 0, -0.00075), "4.13, 0, -0.75"),
        ((1.234e-4, 0, 0), "0.123, 0, 0"),
        ((1e-18, 0, 0), "0, 0, 0"),
        (None, "-"),
    ],
)
def test_a_position_in_millimetres(metres, text):
    assert format_position(metres) == text


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "Träger σ ≤ 10¹⁶ m/s² 試"),
        ("cp1252", "Träger sigma <= 10^16 m/s² \\u8a66"),
        ("ascii", "Tr\\xe4ger sigma <= 10^16 m/s^2 \\u8a66"),
    ],
)
def test_what_an_encoding_lacks_is_spelled_out(encoding, expected):
    assert encodable("Träger σ ≤ 10¹⁶ m/s² 試", encoding) == expected
