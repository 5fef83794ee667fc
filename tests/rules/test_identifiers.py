import csv

import pytest

from portal.rules.countries import read_country
from portal.rules.identifiers import read_bic, read_ean, read_eic, read_iban, read_party_eic, read_vat_number
from portal.rules.ratings import is_at_least, read_rating
from portal.rules.refusals import Refused


def test_every_real_eic_passes_however_it_is_typed(shared):
    files = (shared / "data" / "market").glob("eic_party_codes*.csv")
    codes = [row["eic"] for file in files for row in csv.DictReader(file.read_text().splitlines())]
    assert len(codes) > 500
    assert [read_party_eic(f" {code[:3].lower()} {code[3:].lower()}\t") for code in codes] == codes


@pytest.mark.parametrize(
    ("read", "typed", "kept"),
    [
        (read_eic, "10xfr-rte\u00a0------q", "10XFR-RTE------Q"),
        (read_iban, "gb82 west 1234 5698 7654 32", "GB82WEST12345698765432"),
        (read_bic, "agri fr pp", "AGRIFRPP"),
        (read_vat_number, "fr 40 303 265 045", "FR40303265045"),
        (read_vat_number, "CHE-107.787.577", "CHE-107.787.577"),
        (read_country, " gb", "GB"),
        (read_rating, "baa1", "Baa1"),
        (read_rating, "aa –", "AA-"),
        (read_rating, "Aaa", "Aaa"),
    ],
)
def test_codes_are_read_as_people_type_them(read, typed, kept):
    assert read(typed, "field") == kept


@pytest.mark.parametrize(
    ("read", "typed", "cause"),
    [
        (read_eic, "10XFR-RTE------R", "check character"),
        (read_eic, "10XFR-RTE-----Q", "15 characters"),
        (read_eic, "10XE\u017f-REE------E", "only letters"),
        (read_party_eic, "10YFR-RTE------C", "third character"),
        (read_iban, "GB82WEST12345698765433", "checksum"),
        (read_ean, "8712345678907", "checksum"),
        (read_vat_number, "FR41303265045", "checksum"),
        (read_country, "UK", "ISO 3166"),
        (read_rating, "AAA+", "not a long-term rating"),
        (read_rating, "", "not a long-term rating"),
    ],
)
def test_a_wrong_code_is_refused_with_its_cause(read, typed, cause):
    with pytest.raises(Refused, match=cause) as refused:
        read(typed, "field")
    assert [(each.code, each.field) for each in refused.value.problems] == [("INVALID", ("field",))]


@pytest.mark.parametrize(
    ("lowest", "equal", "below"),
    [("BBB+", "Baa1", "Baa2"), ("A", "A2", "A3"), ("A1", "A+", "A"), ("AAA", "Aaa", "Aa1")],
)
def test_the_scales_line_up(lowest, equal, below):
    assert is_at_least(equal, lowest)
    assert is_at_least(lowest, equal)
    assert not is_at_least(below, lowest)
