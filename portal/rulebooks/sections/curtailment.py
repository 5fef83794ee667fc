from portal.rulebooks.values import Section


class CurtailmentRules(Section):
    pass
