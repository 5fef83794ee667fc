import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from portal.rulebooks.loader import built_in_rulebooks
from portal.rulebooks.sections.curtailment import CurtailmentRules
from portal.rules.curtailment import Claim, CurtailmentReason, Lot, Stage, Usage, cut, shortage_mw, with_nomination
from portal.rules.periods import Timeframe

RULES = {rulebook.code: rulebook.curtailment for rulebook in built_in_rulebooks()}
SECURITY, EMERGENCY, FORCE_MAJEURE = CurtailmentReason
LONG_TERM, DAY_AHEAD, INTRADAY = Timeframe
HELD, DOCUMENTED, NOMINATED, UNUSED = Stage
AUCTIONS = {
    "year": (LONG_TERM, 12, 365),
    "leap-year": (LONG_TERM, 12, 366),
    "month": (LONG_TERM, 1, 31),
    "weekend": (LONG_TERM, 0, 2),
    "daily": (DAY_AHEAD, 0, 1),
    "intraday": (INTRADAY, 0, 1),
}


def lot(eic, auction):
    return Lot(eic, auction, *AUCTIONS[auction])


def left_after(rulebook, reason, capability_mw, rows, *, firm=False, opposite=None):
    """What each of the rows (participant, auction, stage, MW) keeps."""
    claims = {Claim(lot(eic, auction), stage): mw for eic, auction, stage, mw in rows}
    procedure = RULES[rulebook].procedure(reason, firm=firm)
    usage = Usage(claims, opposite or {})
    lost = cut(usage, capability_mw=capability_mw, tiers=procedure.tiers, rounding=procedure.rounding)
    return [mw - lost.get(claim, 0) for claim, mw in claims.items()]


@pytest.mark.clause("ifa-2022", "LT 57", "LT 58A")
def test_operational_security_cuts_all_products_alike_and_rounds_each_holder_down():
    rows = [("A", "month", HELD, 60), ("B", "month", HELD, 20), ("B", "weekend", HELD, 25), ("C", "month", HELD, 15)]
    assert left_after("ifa-2022", SECURITY, 90, rows) == [45, 15, 18, 11]


@pytest.mark.parametrize(
    ("rulebook", "kept"),
    [
        pytest.param("ifa-2022", 5, marks=pytest.mark.clause("ifa-2022", "LT 57")),
        pytest.param("ife", 4, marks=pytest.mark.clause("ife", "2.06")),
    ],
)
def test_rounding_is_per_holder_or_per_product(rulebook, kept):
    assert sum(left_after(rulebook, SECURITY, 5, [("A", "year", HELD, 5), ("A", "month", HELD, 5)])) == kept


@pytest.mark.clause("ifa-2022", "LT 58A")
def test_a_deferred_cut_is_shared_between_nominated_and_unused_rights():
    rows = [("A", "month", NOMINATED, 45), ("A", "month", UNUSED, 15), ("B", "month", UNUSED, 40)]
    assert left_after("ifa-2022", SECURITY, 50, rows) == [22, 7, 20]


@pytest.mark.clause("ifa-2022", "ID 40", "ID 41", "DA 44", "LT 56A")
@pytest.mark.parametrize(
    ("capability_mw", "kept"),
    [(200, [10, 20, 30, 40, 99]), (95, [5, 20, 30, 40, 99]), (80, [0, 10, 30, 40, 99]), (50, [0, 0, 10, 40, 99])],
)
def test_an_emergency_cuts_the_latest_and_shortest_rights_first(capability_mw, kept):
    rows = [
        ("A", "intraday", DOCUMENTED, 10),
        ("A", "daily", NOMINATED, 20),
        ("B", "month", NOMINATED, 30),
        ("C", "year", NOMINATED, 40),
        ("D", "year", UNUSED, 99),
    ]
    assert left_after("ifa-2022", EMERGENCY, capability_mw, rows, firm=True) == kept


@pytest.mark.clause("ifa-2013", "E7.4.2", "E7.4.5")
def test_products_of_the_same_length_are_cut_alike():
    rows = [("A", "month", HELD, 10), ("B", "year", HELD, 30), ("C", "leap-year", HELD, 31)]
    assert left_after("ifa-2013", SECURITY, 40, rows) == [0, 19, 20]


@pytest.mark.clause("ifa-2013", "E7.3", "E7.4.3")
def test_unpublished_rights_go_before_nominations_and_the_other_direction_makes_room():
    rows = [("A", "intraday", HELD, 10), ("A", "daily", NOMINATED, 20), ("B", "year", NOMINATED, 70)]
    assert left_after("ifa-2013", EMERGENCY, 50, rows, opposite={("C", LONG_TERM): 25}) == [0, 5, 70]


@pytest.mark.clause("britned", "D8.5", "D8.7", "D8.8")
def test_netted_nominations_are_cut_pro_rata_across_timeframes():
    rows = [("A", "year", NOMINATED, 100), ("B", "intraday", NOMINATED, 41)]
    # A's net 60 and B's 41 share 50 MW: 29.7 and 20.3. A also keeps the 40 that it nets.
    assert left_after("britned", EMERGENCY, 50, rows, firm=True, opposite={("A", INTRADAY): 40}) == [69, 20]


@pytest.mark.clause("ife", "2.07")
def test_force_majeure_cuts_programmes_whatever_their_horizon():
    rows = [("A", "year", NOMINATED, 60), ("B", "daily", NOMINATED, 30), ("C", "intraday", DOCUMENTED, 10)]
    assert left_after("ife", FORCE_MAJEURE, 50, rows, firm=True) == [30, 15, 5]


def test_a_nomination_is_spread_over_the_lots_behind_it():
    year, month = lot("A", "year"), lot("A", "month")
    assert with_nomination({Claim(year, UNUSED): 30, Claim(month, UNUSED): 10}, nominated_mw=21) == {
        Claim(year, NOMINATED): 16,
        Claim(month, NOMINATED): 5,
        Claim(year, UNUSED): 14,
        Claim(month, UNUSED): 5,
    }


CLAIMS = st.dictionaries(
    st.builds(
        Claim,
        st.builds(lot, st.sampled_from("ABC"), st.sampled_from(sorted(AUCTIONS))),
        st.sampled_from([HELD, NOMINATED, UNUSED]),
    ),
    st.integers(1, 200),
    max_size=10,
)
OPPOSITE = st.dictionaries(st.tuples(st.sampled_from("ABC"), st.sampled_from(Timeframe)), st.integers(0, 80))


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.sampled_from(["ifa-2022", "ifa-2013", "britned", "ife"]), CLAIMS, OPPOSITE, st.integers(0, 500))
def test_what_remains_fits_and_only_rounding_takes_more(rulebook, claims, opposite, capability_mw):
    procedure = RULES[rulebook].procedure(FORCE_MAJEURE, firm=True)
    usage = Usage(claims, opposite)
    lost = cut(usage, capability_mw=capability_mw, tiers=procedure.tiers, rounding=procedure.rounding)
    flow_mw = sum(mw - lost.get(claim, 0) for claim, mw in claims.items() if claim.stage is not UNUSED)
    assert flow_mw - sum(opposite.values()) <= capability_mw
    assert all(0 < mw <= claims[claim] for claim, mw in lost.items())
    assert sum(lost.values()) < shortage_mw(usage, capability_mw=capability_mw) + 3


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"procedures": [{"clause": "1", "order": [{}, {"stages": ["HELD"]}]}]}, "two tiers"),
        ({"procedures": [{"clause": "1", "order": [{}], "when": "after-firmness"}]}, "`firmness` is needed"),
        ({"not_resold": {"clause": "1", "price": "spread", "capped": True}}, "`monthly_cap` is needed"),
    ],
)
def test_a_section_that_contradicts_itself_is_refused(entries, cause):
    with pytest.raises(ValidationError, match=cause):
        CurtailmentRules.model_validate({"clause": "1", **entries})


def test_figures_must_name_the_codes_of_their_own_file():
    (britned,) = (rulebook for rulebook in built_in_rulebooks() if rulebook.code == "britned")
    with pytest.raises(ValueError, match="factor_percent: must have exactly BN, BN2"):
        britned.metering.check_names(interconnectors=["BN", "BN2"], zones=["NL", "GB"])
    with pytest.raises(ValueError, match="settlement_minutes: must have exactly BE, GB"):
        britned.metering.check_names(interconnectors=["BN"], zones=["BE", "GB"])
    with pytest.raises(ValueError, match="'BN-GB-NL' is not a corridor"):
        britned.curtailment.check_names(corridors=["BN-NL-GB"])
