"""Steps run once and in order, and one that fails blocks only its own subject."""

import pytest

from portal.core import transactions
from portal.core.agenda import Phase, StepKind
from portal.core.models import Holiday
from portal.rules.refusals import ErrorCode, refusal
from tests.support.databases import run_sql
from tests.support.times import at, instant

EARLY, LATE = StepKind("test.early", Phase.CLOSE_GATE), StepKind("test.late", Phase.OPEN)


@pytest.fixture
def agenda(portal):
    class Agenda:
        def __init__(self):
            self.done, self.failing = [], set()

        async def handle(self, call, step):
            await Holiday.create(rulebook=f"{step.kind} {step.subject}", day="2030-01-01")
            if (step.kind, step.subject) in self.failing:
                raise refusal(ErrorCode.INVALID, "Not today.")
            self.done.append((step.kind, step.subject, at(await call.now())))

        def add(self, kind, subject, due):
            portal.platform.steps[kind.name] = self.handle
            portal.inside(
                lambda call: transactions.atomically(
                    lambda: kind.schedule(call, lane="ifa-2022", subject=subject, due=instant(due))
                )
            )

    return Agenda()


def test_steps_run_by_time_then_phase_then_subject_each_at_its_own_time(portal, agenda):
    agenda.add(LATE, "a", "2027-03-01 09:20")
    agenda.add(EARLY, "b", "2027-03-01 09:20")
    agenda.add(EARLY, "a", "2027-03-01 09:20")
    agenda.add(LATE, "z", "2027-03-01 09:10")
    agenda.add(EARLY, "later", "2027-03-01 09:30:01")
    portal.advance("2027-03-01 09:30")
    portal.advance("2027-03-01 09:30")
    assert agenda.done == [
        ("test.late", "z", at("2027-03-01 09:10")),
        ("test.early", "a", at("2027-03-01 09:20")),
        ("test.early", "b", at("2027-03-01 09:20")),
        ("test.late", "a", at("2027-03-01 09:20")),
    ]


def test_a_failed_step_is_undone_and_parked_until_an_operator_retries_it(portal, agenda):
    agenda.failing.add(("test.early", "a"))
    for kind, subject in ((EARLY, "a"), (LATE, "a"), (LATE, "b")):
        agenda.add(kind, subject, "2027-03-01 09:10")
    portal.operator.do("advanceClock", to=at("2027-03-01 09:20"))
    assert [step[:2] for step in agenda.done] == [("test.late", "b")]
    assert run_sql(portal.database, "SELECT rulebook FROM holiday") == [("test.late b",)]
    (parked,) = portal.operator.query("{ agenda(parked: true) { nodes { id failure } } }")["agenda"]["nodes"]
    assert parked["failure"] == "Not today."
    assert "test.early of a" in portal.operator.events("step.parked")[0]["message"]

    agenda.failing.clear()
    portal.operator.do("retryStep", id=parked["id"])
    assert [step[:2] for step in agenda.done[1:]] == [("test.early", "a"), ("test.late", "a")]


def test_the_clock_never_goes_back_and_survives_a_restart(start):
    portal = start()
    portal.advance("2027-03-01 12:00")
    refused = portal.operator.attempt("advanceClock", "now", to=at("2027-03-01 11:59"))
    assert (refused["now"], refused["errors"][0]["field"]) == (at("2027-03-01 12:00"), ["to"])
    assert start(now="2028-01-01 00:00").public.query("{ now }")["now"] == at("2027-03-01 12:00")


def test_a_live_server_has_no_sandbox_mutations(start):
    operator = start(sandbox=False).operator
    assert operator.refused("advanceClock", to=at("2100-01-01"))["code"] == "FORBIDDEN"
    assert operator.refused("createSandboxParticipant", name="A", cash="1")["code"] == "FORBIDDEN"


def test_the_steps_before_a_failed_one_count_once_and_keep_their_own_time(portal, agenda):
    agenda.failing.add(("test.early", "b"))
    for subject, minute in (("a", 10), ("b", 11), ("c", 12)):
        agenda.add(EARLY, subject, f"2027-03-01 09:{minute}")
    portal.operator.do("advanceClock", to=at("2027-03-01 09:20"))
    assert run_sql(portal.database, "SELECT rulebook FROM holiday ORDER BY id") == [
        ("test.early a",),
        ("test.early c",),
    ]
    assert {step[1:] for step in agenda.done} == {("a", at("2027-03-01 09:10")), ("c", at("2027-03-01 09:12"))}
    assert [alarm["at"] for alarm in portal.operator.events("step.parked")] == [at("2027-03-01 09:11")]
