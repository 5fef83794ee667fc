"""The traps of the ORM, each closed once in the core."""

import asyncio
import json
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

from portal.core import locks, transactions
from portal.core.models import FigureValue, Holiday, Outage
from tests.support.databases import run_sql

DAY = date(2030, 1, 1)


def test_an_instant_is_found_whatever_its_offset(portal):
    noon = datetime(2027, 7, 1, 12, tzinfo=UTC)
    in_berlin = noon.astimezone(ZoneInfo("Europe/Berlin"))

    async def store_and_find(_):
        row = await Outage.create(start=noon, end=noon)
        await Outage.filter(id=row.id).update(end=in_berlin)
        return await Outage.filter(start=in_berlin, end__gte=noon, end__lte=noon).values_list("end", flat=True)

    assert portal.inside(store_and_find) == [noon]


def test_locked_read_modify_writes_lose_nothing(portal):
    async def add_one():
        await locks.participants("A")
        row = await FigureValue.get()
        await FigureValue.all().update(value=str(int(row.value) + 1))

    async def count_to_fifty(_):
        await FigureValue.create(name="count", scope="", valid_from=DAY, value="0")
        await asyncio.gather(*(transactions.atomically(add_one) for _ in range(50)))
        return (await FigureValue.get()).value

    assert portal.inside(count_to_fifty) == "50"


def test_a_deadlock_is_retried(portal):
    async def lock_both(first, second):
        await Holiday.create(rulebook=first, day=DAY)
        await locks.participants(first)
        await asyncio.sleep(0.1)
        await locks.participants(second)

    async def cross(_):
        await asyncio.gather(
            transactions.atomically(lambda: lock_both("A", "B")), transactions.atomically(lambda: lock_both("B", "A"))
        )
        return await Holiday.all().count()

    assert portal.inside(cross) == 2


def test_a_cancelled_caller_leaves_a_whole_transaction_and_a_free_connection(portal):
    async def cancel_thirty(_):
        for number in range(30):
            task = asyncio.create_task(
                transactions.atomically(lambda n=number: Holiday.create(rulebook=str(n), day=DAY))
            )
            await asyncio.sleep(0)
            task.cancel()
        while await Holiday.all().count() < 30:
            await asyncio.sleep(0.01)
        return await transactions.atomically(Holiday.all().count)

    assert portal.inside(cancel_thirty) == 30


def test_a_mutation_cancelled_over_the_websocket_leaves_the_server_working(portal):
    query = 'mutation { createSandboxParticipant(input: {name: "A", cash: "1"}) { eic } }'
    with portal.operator.socket() as socket:
        for number in range(30):
            socket.send(json.dumps({"id": str(number), "type": "subscribe", "payload": {"query": query}}))
            socket.send(json.dumps({"id": str(number), "type": "complete"}))
        assert portal.firm("Afterwards").mine("name") == {"name": "Afterwards"}


def test_a_spawned_task_survives_the_rollback_of_the_transaction_that_started_it(portal):
    async def start_and_fail(tasks):
        await Holiday.create(rulebook="undone", day=DAY)
        tasks.append(transactions.spawn(transactions.atomically(lambda: Holiday.create(rulebook="kept", day=DAY))))
        raise KeyError

    async def run(_):
        tasks = []
        with pytest.raises(KeyError):
            await transactions.atomically(lambda: start_and_fail(tasks))
        await tasks[0]
        return await Holiday.all().values_list("rulebook", flat=True)

    assert portal.inside(run) == ["kept"]


def test_a_task_that_inherited_a_transaction_is_stopped(portal):
    async def inherit():
        await asyncio.create_task(transactions.atomically(Holiday.all().count))

    with pytest.raises(RuntimeError, match="spawn"):
        portal.inside(lambda _: transactions.atomically(inherit))


def test_a_write_between_a_transactions_read_and_write_does_not_fail_it(portal):
    async def read_then_write(started):
        await Holiday.all().count()
        started.set()
        await asyncio.sleep(0.3)
        await Holiday.create(rulebook="ours", day=DAY)

    async def run(_):
        started = asyncio.Event()
        ours = asyncio.create_task(transactions.atomically(lambda: read_then_write(started)))
        await started.wait()
        await asyncio.to_thread(
            run_sql, portal.database, "INSERT INTO holiday (rulebook, day) VALUES ('x', '2030-01-01')"
        )
        await ours
        return await Holiday.all().count()

    assert portal.inside(run) == 2


def test_a_rehearsal_gives_its_outcome_and_keeps_nothing(portal):
    async def add_and_count():
        await Holiday.create(rulebook="x", day=DAY)
        return await Holiday.all().count()

    async def run(_):
        return await transactions.rehearse(add_and_count), await Holiday.all().count()

    assert portal.inside(run) == (1, 0)
