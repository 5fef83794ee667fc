from portal.rulebooks.values import Section


class MeteringRules(Section):
    pass
