import os

from tests.support.portal import run_portal


def simulate(seed, days, *flags, hash_seed="0"):
    ended = run_portal(
        "simulate", "--seed", seed, "--days", days, *flags, env=os.environ | {"PYTHONHASHSEED": hash_seed}
    )
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.splitlines()


def test_a_seed_replays_a_run_on_either_database(databases):
    with databases.fresh(migrated=False) as url:
        kept = simulate(7, 2, "--database", url, hash_seed="1")
        assert kept[-1].split()[-1] in run_portal("verify", "--database", url).stdout
    assert kept == simulate(7, 2, hash_seed="2")


def test_four_weeks_of_trading_break_no_invariant():
    done = {line.split()[1] for line in simulate(1, 28) if len(line.split()) == 2}
    expected = {"submitBids", "proposeTransfer", "acceptTransfer", "nominate", "curtail", "recordPayment", "restart"}
    assert expected <= done
