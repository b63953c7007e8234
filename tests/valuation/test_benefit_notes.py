"""The notes give each tier's own terms, and never an input that a rule has replaced."""

from tests.valuation.cases import run

HEADINGS = "status,age,service,salary,pension,group\n"
TWO_TIERS = (
    HEADINGS + "active,40,5,1000,,Old\nactive,50,9,900,,Old\nactive,30,2,800,,New\ndeferred,45,,,50,New"
)
PAID = "1 pension payment a year, in advance; no increases; no spouse's pension."


def benefits(census, rules, **inputs):
    found = run(census, {"rules": "name,group,formula\n" + rules}, **inputs)
    return [note for note in found.notes if note.startswith("Benefits")], found


def test_each_tier_has_its_own_sentence():
    rules = "accrual_rate,Old,1/60\naccrual_rate,New,1/80\nretirement_age,Old,60\naveraging_years,New,3"
    notes, found = benefits(TWO_TIERS, rules)
    assert notes == [
        "Benefits of the group New: 1.25% of 3-year average pay for each year of service; normal retirement "
        f"at 65; {PAID}",
        "Benefits of the group Old: 1.667% of final pay for each year of service; normal retirement at 60; "
        f"{PAID}",
    ]
    assert not found.discreet.keys() & set(notes)
    assert {"accrual_rate", "certain_years"} <= found.unused


def test_groups_with_the_same_terms_share_a_sentence():
    notes, _ = benefits(TWO_TIERS, "accrual_rate,,2 * in_accrual_rate", accrual_rate=0.01)
    assert notes == [f"Benefits: 2% of final pay for each year of service; normal retirement at 65; {PAID}"]


def test_a_term_that_differs_by_member_is_given_no_figure():
    rules = "accrual_rate,,IF(service > 10; 2%; 1%)\nretirement_age,,IF(age_today > 45; 60; 65)"
    notes, _ = benefits(TWO_TIERS, rules)
    assert notes == [
        f"Benefits: accrual as in the Rules table; normal retirement as in the Rules table; {PAID}"
    ]


def test_the_terms_of_a_group_of_one_are_kept_from_the_client():
    notes, found = benefits(TWO_TIERS + "\nactive,55,20,9000,,Chair", "accrual_rate,Chair,1/30")
    assert [note.split(":")[0] for note in notes] == [
        "Benefits of the group Chair",
        "Benefits of the groups New, Old",
    ]
    assert [note in found.discreet for note in notes] == [True, False]


def test_members_in_no_group_and_out_of_service_earn_nothing():
    notes, _ = benefits(TWO_TIERS + "\npensioner,70,,,100,\npensioner,75,,,90,", "accrual_rate,,2%")
    assert notes[0] == f"Benefits of members in no group: normal retirement at 65; {PAID}"


def test_many_different_terms_are_left_to_the_table():
    census = HEADINGS + "\n".join(f"active,40,5,1000,,G{n}" for n in range(9))
    notes, _ = benefits(census, "\n".join(f"retirement_age,G{n},{60 + n}" for n in range(9)))
    assert notes == [
        "Benefits differ by group, as in the Rules table. Pensions have 1 payment a year, in advance."
    ]
