from portal.rulebooks.values import Section


class RightsRules(Section):
    pass
