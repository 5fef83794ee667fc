from portal.rulebooks.values import Section


class CollateralRules(Section):
    pass
