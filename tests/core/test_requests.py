"""`requestId`."""

from concurrent.futures import ThreadPoolExecutor

FIRM = {"name": "A", "cash": "1.00", "requestId": "first"}


def test_a_repeated_request_returns_the_first_outcome_without_its_secret(portal):
    first = portal.operator.do("createSandboxParticipant", "eic clientSecret", **FIRM)
    again = portal.operator.do("createSandboxParticipant", "eic clientSecret", **FIRM)
    assert first["clientSecret"]
    assert again == {"eic": first["eic"], "clientSecret": None}


def test_concurrent_repeats_act_once(portal):
    operator = portal.operator
    with ThreadPoolExecutor(8) as pool:
        made = pool.map(lambda _: operator.do("createSandboxParticipant", "eic", **FIRM)["eic"], range(8))
    assert len(set(made)) == 1


def test_the_same_id_with_other_input_is_a_conflict(portal):
    portal.operator.do("createSandboxParticipant", **FIRM)
    error = portal.operator.refused("createSandboxParticipant", **FIRM | {"cash": "2.00"})
    assert (error["code"], error["field"]) == ("CONFLICT", ["requestId"])


def test_a_refusal_is_not_remembered(portal):
    assert portal.operator.refused("createSandboxParticipant", **FIRM | {"name": " "})["field"] == ["name"]
    assert portal.operator.do("createSandboxParticipant", "eic", **FIRM)["eic"]


def test_each_caller_has_its_own_ids(portal):
    callers = (portal.operator, portal.client("operator:market"))
    assert len({each.do("createSandboxParticipant", "eic", **FIRM)["eic"] for each in callers}) == 2
