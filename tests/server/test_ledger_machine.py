"""The ledger against a model: any mix of queries, repeats, shared commits, rollbacks and restarts."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import Bundle, RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from sqlalchemy import func, select

import condlab
from condlab.protocol.catalog import HostingOptions
from condlab.protocol.sessions import NewSession
from condlab.server.catalog.logic import publish
from condlab.server.database.startup import prepare_database
from condlab.server.services import Services
from condlab.server.sessions import ledger, log, logic
from condlab.server.sessions.schema import sessions
from condlab.server.settings import Settings
from condlab.server.users import accounts
from condlab.server.users.schema import users
from tests.support.servers import unique

ALLOWANCE = 60
QUERIES = st.one_of(
    st.integers(1, 25).map(lambda n: ("samp", {"n": n}, n)),
    st.integers(1, 25).map(lambda n: ("pcond", {"pair": [2, 3], "n": n}, n)),
    st.integers(1, 9).map(lambda n: ("pcond/batch", {"x": [1, 2], "y": [4, 3], "n": [n, 3]}, n + 3)),
)
KEYS = st.sampled_from([None, "a", "b", "c"])


@dataclass(eq=False)
class Account:
    id: str
    caller: accounts.Caller
    capped: bool
    budget: int
    replies: list = field(default_factory=list)
    keyed: dict = field(default_factory=dict)
    deleted: bool = False

    @property
    def spent(self):
        return sum(reply["cost"] for reply in self.replies)


class Ledger(RuleBasedStateMachine):
    opened = Bundle("sessions")
    requests = st.tuples(opened, QUERIES, KEYS)

    def __init__(self, options):
        super().__init__()
        self.options, self.services = options, Services(options)
        self.accounts, self.allowed_spent = [], Counter()
        with self.services.db.write() as connection:
            made = [accounts.create_user(connection, "user", "user") for _ in range(2)]
            self.callers = [accounts.caller_with_id(connection, user.id) for user in made]
        law = condlab.distribution([1, 0, 0, 2])
        self.names = {
            capped: publish(
                self.services.db, accounts.ADMIN, unique("d"), law, HostingOptions(allowance=allowance)
            ).name
            for capped, allowance in ((False, None), (True, ALLOWANCE))
        }

    def teardown(self):
        self.services.close()

    @rule(target=opened, user=st.integers(0, 1), capped=st.booleans(), budget=st.integers(1, 90))
    def open_session(self, user, capped, budget):
        wanted = NewSession(distribution=self.names[capped], budget=budget)
        view = logic.open_session(self.services.db, self.callers[user], wanted, self.options.log_bytes)
        self.accounts.append(Account(view.id, self.callers[user], capped, budget))
        return self.accounts[-1]

    @rule(request=requests)
    def ask_alone(self, request):
        account, (route, body, _), key = request
        try:
            outcome = self.services.queries.ask(account.caller, account.id, route, body, key)
        except condlab.CondlabError as refusal:
            outcome = refusal
        self.check(request, outcome)

    @rule(group=st.lists(requests, min_size=1, max_size=6))
    def ask_in_one_commit(self, group):
        group = [request for request in group if not request[0].deleted]
        for request, outcome in zip(
            group, self.services.queries.committer.commit(self.orders(group)), strict=True
        ):
            self.check(request, outcome)

    @rule(group=st.lists(requests, min_size=1, max_size=3))
    def fail_before_the_commit(self, group):
        orders = self.orders([request for request in group if not request[0].deleted])
        with suppress(InterruptedError), self.services.db.write() as connection:
            ledger.settle(connection, orders, self.options.log_bytes)
            raise InterruptedError

    @rule(account=opened)
    def delete_a_spent_session(self, account):
        if account.replies and not account.deleted:
            logic.delete_in_pieces(self.services.db, account.caller.id, account.id)
            account.deleted = True

    @rule()
    def restart(self):
        self.services.close()
        self.services = Services(self.options)

    @invariant()
    def the_database_agrees_with_the_model(self):
        with self.services.db.read() as connection:
            for account in (each for each in self.accounts if not each.deleted):
                view = logic.get_session(connection, account.caller.id, account.id)
                assert (view.spent, view.remaining) == (account.spent, self.remaining(account))
                exported = b"".join(log.export_ndjson(self.services.db, account.id)).splitlines()
                assert [json.loads(line)["answer"] for line in exported] == account.replies
            for caller in self.callers:
                held = select(func.coalesce(func.sum(sessions.c.log_bytes), 0)).filter_by(user_id=caller.id)
                assert connection.scalar(
                    select(users.c.log_bytes).filter_by(id=caller.id)
                ) == connection.scalar(held)

    def orders(self, group):
        queries = self.services.queries
        return [
            queries.check(account.caller, queries.find(account.caller, account.id), route, body, key)
            for account, (route, body, _), key in group
        ]

    def remaining(self, account):
        left = account.budget - account.spent
        return min(left, ALLOWANCE - self.allowed_spent[account.caller]) if account.capped else left

    def check(self, request, outcome):
        account, query, key = request
        cost = query[2]
        if account.deleted:
            assert isinstance(outcome, condlab.NotFound)
        elif key in account.keyed:
            earlier, reply = account.keyed[key]
            assert outcome == reply if earlier == query else isinstance(outcome, condlab.IdempotencyMismatch)
        elif cost > self.remaining(account):
            assert (outcome.requested, outcome.remaining) == (cost, self.remaining(account))
        else:
            reply = json.loads(outcome)
            account.replies.append(reply)
            self.allowed_spent[account.caller] += cost * account.capped
            expected = len(account.replies), cost, self.remaining(account)
            assert (reply["seq"], reply["cost"], reply["remaining"]) == expected
            if key is not None:
                account.keyed[key] = query, outcome


@pytest.mark.slow
def test_the_ledger_follows_its_model(tmp_path, database_url):
    options = Settings(data_dir=tmp_path, database_url=database_url)
    prepare_database(options)
    run_state_machine_as_test(
        lambda: Ledger(options), settings=settings(max_examples=15, stateful_step_count=25)
    )
