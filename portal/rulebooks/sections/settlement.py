from portal.rulebooks.values import Section


class SettlementRules(Section):
    pass
