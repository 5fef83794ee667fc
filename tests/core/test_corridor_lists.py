from tests.support.statements import counted_statements
from tests.support.times import at, block

DAY = ("2027-04-06", "2027-04-07")
FIELDS = (
    f'code capacity(start: "{at(DAY[0])}", end: "{at(DAY[1])}") {{ mw }} '
    f'lossFactorPercent(day: "{DAY[0]}") rulebook {{ extraHolidays }}'
)


def test_corridors_are_read_together_and_each_keeps_its_own_capacity_loss_factor_and_holidays(start):
    portal = start(only=("IF1", "BN"))
    changes = {"IF1-FR-GB": 11, "IF1-GB-FR": 12, "BN-NL-GB": 13, "BN-GB-NL": 14}
    for corridor, mw in changes.items():
        portal.operator.do("setCapacity", corridor=corridor, blocks=[block(*DAY, mw)])
    for scope, value in (("IF1", "1.5"), ("BN", "2.5")):
        portal.operator.do("setFigure", name="loss-factor", scope=scope, validFrom=DAY[0], value=value)
    portal.operator.do("setHoliday", rulebook="britned", day=DAY[0], isHoliday=True)

    with counted_statements() as kinds:
        corridors = portal.public.query(f"{{ corridors {{ {FIELDS} }} }}")["corridors"]
    assert list(kinds.values()) == [1, 1, 1]
    assert {
        each["code"]: (each["capacity"], each["lossFactorPercent"], DAY[0] in each["rulebook"]["extraHolidays"])
        for each in corridors
    } == {
        "IF1-FR-GB": ([{"mw": 11}], "1.5", False),
        "IF1-GB-FR": ([{"mw": 12}], "1.5", False),
        "BN-NL-GB": ([{"mw": 13}], "2.5", True),
        "BN-GB-NL": ([{"mw": 14}], "2.5", True),
    }
