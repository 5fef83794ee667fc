import pytest

from portal.files.tables import Column, read_table
from portal.rules.refusals import Refused


def prices(text):
    return read_table(text.encode(), columns=[Column("price", unit="EUR"), Column("mw")]).each(
        lambda row: row.cents("price")
    )


def test_a_title_in_another_currency_is_refused_unless_the_heading_says_euros():
    with pytest.raises(Refused, match="the title speaks of GBP"):
        prices("Prices in GBP\nprice,mw\n4.50,10\n")
    assert prices("Converted from GBP\nprice (EUR),mw\n4.50,10\n") == [450]
