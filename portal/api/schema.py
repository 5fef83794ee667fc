"""Puts together what the modules of this package declare."""

import importlib
import pkgutil
from functools import cache
from operator import attrgetter

import strawberry
from graphql import GraphQLEnumType, GraphQLInputObjectType, GraphQLSchema, print_schema
from strawberry.schema.config import StrawberryConfig
from strawberry.tools import create_type

import portal.api
from portal.api.plumbing.declare import ROOT_FIELDS
from portal.api.plumbing.enums import describe_enum
from portal.api.plumbing.scalars import SCALARS
from portal.api.plumbing.strawberry_internals import build_inputs_while_reading, core_schema, python_enum

_ROOTS = {
    "Query": "Everything that can be read. A refused query has an error whose `extensions` hold the code.",
    "Mutation": "One mutation for each business action. A refusal is in the payload's `errors`, and changes nothing.",
    "Subscription": "Streams of events in the order of the event log. Each event has a cursor from which to resume.",
}


@cache
def build_schema() -> strawberry.Schema:
    for module in pkgutil.walk_packages(portal.api.__path__, "portal.api."):
        importlib.import_module(module.name)
    query, mutation, subscription = (
        create_type(name, sorted(ROOT_FIELDS[name], key=attrgetter("python_name")), description=description)
        for name, description in _ROOTS.items()
    )
    schema = strawberry.Schema(query, mutation, subscription, config=StrawberryConfig(scalar_map=SCALARS))
    for kind in core_schema(schema).type_map.values():
        if isinstance(kind, GraphQLEnumType) and (declared := python_enum(kind)):
            describe_enum(kind, declared)
        elif isinstance(kind, GraphQLInputObjectType):
            build_inputs_while_reading(kind)
    return schema


def graphql_schema() -> GraphQLSchema:
    return core_schema(build_schema())


def schema_text() -> str:
    return print_schema(graphql_schema()) + "\n"
