from portal.rulebooks.values import Section


class NominationRules(Section):
    pass
