import pytest

from hinterland.equipment import equipment_fields, has_unknown_type, iso_code, parse_equipment


@pytest.mark.parametrize(
    ("spellings", "teu", "code", "marks"),
    [
        ("22G1|20DV|DV20|GP20|20GP|20' dry|20 ft DC|DC20", 1, "22G1", ""),
        ("42G1|40DV|40GP|40 DRY 86", 2, "42G1", ""),
        ("45G1|40HC|HC40|40'HQ|40 ft high cube|40 DRY 96", 2, "45G1", "high_cube"),
        ("L5G1|45HC|45' HC", 2, "L5G1", "high_cube"),
        ("45GP", 2, "45GP", "high_cube"),
        ("45R1|40RH|40HR|40 HC reefer|RH40", 2, "45R1", "high_cube reefer"),
        ("4532", 2, "4532", "high_cube reefer"),
        ("22R1|20RF|20' Kühl", 1, "22R1", "reefer"),
        ("40NOR", 2, "45R1", "high_cube"),
        ("22T0|20TK|20 tank", 1, "22T0", "tank"),
        ("22K2", 1, "22K2", "tank"),
        ("22P1|FL20|20FR|20 flat rack", 1, "22P1", "out_of_gauge"),
        ("42U1|40OT|40 open top", 2, "42U1", "out_of_gauge"),
        ("40OT IG", 2, "42U1", ""),
        ("22H5", 1, "22H5", ""),
    ],
)
def test_codes_and_the_trades_spellings_agree(spellings, teu, code, marks):
    for spelling in spellings.split("|"):
        found = parse_equipment(spelling)
        has = [mark for mark in ("high_cube", "reefer", "tank", "out_of_gauge") if getattr(found, mark)]
        assert (found.teu, iso_code(spelling, teu), has) == (teu, code, marks.split()), spelling


def test_a_bare_size_says_nothing_of_the_type():
    assert [equipment_fields(size) for size in ("1", "40", "20 ft")] == [{"teu": 1}, {"teu": 2}, {"teu": 1}]
    assert (iso_code(None, 2, reefer=True), iso_code("45", 2)) == ("42R1", "L5G1")


def test_an_unknown_type_gives_its_length_and_is_pointed_out():
    assert equipment_fields("40XY") == {"teu": 2, "size_type": "40XY"}
    assert [has_unknown_type(size) for size in ("40XY", "40 ft", "2 TEU", "40HC")] == [True, False, False, False]


def test_an_empty_reefer_needs_no_plug():
    assert equipment_fields("45R1", empty=True)["reefer"] is False


@pytest.mark.parametrize("written", ["", "big", "XY20", "7", "ABC1"])
def test_a_size_is_never_guessed(written):
    with pytest.raises(ValueError, match="must be TEU"):
        parse_equipment(written)
