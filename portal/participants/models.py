from portal.core.columns import Row, Text


class Participant(Row):
    eic = Text(unique=True)
    name = Text()

    class Meta:
        table = "participant"
