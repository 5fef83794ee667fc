from portal.rulebooks.values import Section


class ParticipationRules(Section):
    pass
