import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plant.calculation import calculate, with_calculated
from plant.config.calculated import Calculated
from plant.config.formulas import parse_formula
from plant.core.errors import InputError
from plant.core.samples import Quality, Series
from tests.support.devices import plant_with


def series(values, times=None, missing=Quality.LOOP_FAULT):
    seconds = np.arange(len(values)) if times is None else np.array(times)
    return Series.of((1000 * seconds).astype(np.int64), np.array(values, float), missing)


def result(formula, **inputs):
    found = calculate([Calculated(name="R", formula=formula)], inputs, {})["R"]
    return [Quality(why).word if why else value for value, why in zip(found.values, found.quality, strict=True)]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("A - B - 1", 4),
        ("1 + A * B / 2", 19),
        ("-B ^ 2", -16),
        ("B ** -0.5 + 2 ^ 3 ^ 2", 512.5),
        ("sqrt(A) × abs(−B)", 12),
        ("min(A, B, 7) + MAX(A, 1e1)", 14),
        ("log10(A + 1) + ln(exp(B))", 5),
        ("(A > B) + (A <= B) + 10 * (A == 9) + 100 * (B != 4)", 11),
        ("1 < B < 3", 0),
        ("A > 1 and not B > 5 or A < 0", 1),
        ("if(B > 4, A / (B - 4), -1)", -1),
        ("A if B < 4 else 2 if B else 3", 2),
        ("[FT-1 (raw)] + 'FT-1 (raw)' + Темп.1", 5),
        ("A / (B - 4)", "no-value"),
        ("sqrt(-A) > 0", "no-value"),
        ("min(A / 0, 1)", "no-value"),
        ("A ^ A ^ A ^ A", "no-value"),
    ],
)
def test_formulas(formula, expected):
    inputs = {"A": series([9]), "B": series([4]), "FT-1 (raw)": series([2]), "Темп.1": series([1])}
    assert result(formula, **inputs) == [expected]


@pytest.mark.parametrize("formula", ["A + B", "A > B", "max(A, B)", "if(A, 1, B)", "A or B", "0 * B + A ^ 0"])
def test_a_result_is_bad_when_an_input_is_and_for_the_same_reason(formula):
    assert result(formula, A=series([1, 1]), B=series([2, math.nan]))[1] == "loop-fault"


def test_an_input_is_held_between_its_samples_but_not_through_its_silence():
    slow, fast = series([10, 20, 30], [0.5, 2.5, 4.5]), series([1] * 10)
    assert result("S + F", S=slow, F=fast) == ["timeout", *[11] * 3, *[21] * 3, *[31] * 4, "timeout", "timeout"]


def test_the_rate_of_a_total_passes_a_gap_and_starts_anew_after_a_reset():
    total = series([100, 102, math.nan, 106, 110, 3, 5, 900], [0, 1, 2, 3, 4, 5, 6, 400])
    assert result("rate(Q, 3)", Q=total) == [
        "no-value",
        2,
        "loop-fault",
        2,
        pytest.approx(8 / 3),
        "no-value",
        2,
        "no-value",
    ]


def test_one_formula_uses_another_and_a_column_is_converted_to_the_devices_unit():
    plant = plant_with(
        '[[device]]\nname = "d"\nprotocol = "modbus-tcp"\nhost = "h"',
        'signals = [{ name = "F", address = 0, unit = "t/h" }]',
        '[[calculated]]\nname = "B"\nformula = "A + 1"\n[[calculated]]\nname = "A"\nformula = "2 * F"\nunit = "t/h"',
        '[[calculated]]\nname = "C"\nformula = "F + absent"',
    )
    samples, units = with_calculated(plant, {"F": series([3000])}, {"F": "kg/h"})
    assert {name: each.values[0] for name, each in samples.items()} == pytest.approx({"F": 3000, "A": 6, "B": 7})
    assert units == {"F": "kg/h", "A": "t/h", "B": ""}
    bare = plant.model_copy(update={"units": {"F": "kg/h"}})  # a column with no unit, which the plant file gives one
    assert with_calculated(bare, {"F": series([3000])}, {"F": ""})[0]["A"].values[0] == pytest.approx(6)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("A +", "ends where a number or a signal must follow"),
        ("A B", "'B' at character 3"),
        ("A * 0,5", "Write decimals with a point"),
        ("sqr(A)", 'Did you mean "sqrt"'),
        ("if(A, 1)", "has 2 arguments, but takes 3"),
        ("rate(A + B)", "rate takes a signal"),
        ("0 < (0 < A < 2) < 2", "Join them by and"),
        ("1 + 1", "names no signal"),
        ("R + 1", "from itself"),
        ("__import__('os').system('x')", "no meaning here"),
        ("A.real; B", "no meaning here"),
        ("(" * 100 + "A" + ")" * 100, "nested"),
        ("-" * 500 + "A", "nested"),
        ("A" + "+A" * 400, "more than 100 operators"),
        ("A" * 2000, "longer than"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_formula_is_refused_with_its_place(formula, message):
    with pytest.raises(InputError, match=message):
        plant_with(f'[[calculated]]\nname = "R"\nformula = "{formula}"')


def test_the_deepest_formula_allowed_is_quick():
    formula = "A"
    for _ in range(28):
        formula = f"1 * max(0, {formula})"
    assert result(formula, A=series([1])) == [1]
    assert result("A" + "+A" * 100, A=series([1])) == [101]


PARTS = ["A", "2", "+", "-", "*", "/", "^", "(", ")", ",", "<", "not ", " and ", " if ", " else ", "min(", "rate(", "."]


@settings(max_examples=200, derandomize=True)
@given(st.lists(st.sampled_from(PARTS), max_size=9).map(" ".join) | st.text("A1e.²[]\"'(-Ж \n", max_size=8))
def test_any_text_is_calculated_or_refused(text):
    try:
        parse_formula(text)
    except ValueError as error:
        assert str(error).endswith((".", "?"))
    else:
        found = calculate([Calculated(name="R", formula=text)], {"A": series([2, 0, math.nan])}, {})
        assert all((np.isfinite(each.values) == (each.quality == 0)).all() for each in found.values())
