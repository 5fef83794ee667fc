"""Work that a process's hundreds of servers are spared: what gives the same result each time, and slow hashing."""

import graphql
import pytest
from argon2 import PasswordHasher, profiles
from tortoise.apps import Apps

from portal.core import tortoise_internals
from portal.identity import passwords

_validate, _valid_queries = graphql.validate, set()
_set_up_models, _forget_statements = Apps._build_initial_querysets, tortoise_internals.forget_statements


def _validate_once(schema, document):
    if (key := (schema, document.loc.source.body)) in _valid_queries:
        return []
    if not (errors := _validate(schema, document)):
        _valid_queries.add(key)
    return errors


def _set_up_models_once(apps):
    """Their SQL depends on nothing but the kind of database."""
    metas = [model._meta for model in apps.get_models_iterable()]
    if any(getattr(meta.basequery, "QUERY_CLS", None) is not meta.db.query_class for meta in metas):
        _set_up_models(apps)
        _forget_statements()


@pytest.fixture
def memos(monkeypatch):
    monkeypatch.setattr(graphql, "validate", _validate_once)
    monkeypatch.setattr(Apps, "_build_initial_querysets", _set_up_models_once)
    monkeypatch.setattr(tortoise_internals, "forget_statements", lambda: None)
    monkeypatch.setattr(passwords, "_hasher", PasswordHasher.from_parameters(profiles.CHEAPEST))
