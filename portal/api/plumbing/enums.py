"""Describes the schema's enums from their Python source, so that the packages that define them need no Strawberry.

An enum's docstring describes the type, and the string under each member describes that value.
"""

import ast
import inspect
import sys
from enum import Enum
from functools import cache
from itertools import pairwise

from graphql import GraphQLEnumType


def describe_enum(kind: GraphQLEnumType, declared: type[Enum]) -> None:
    kind.description = " ".join((declared.__doc__ or "").split())
    # Python keeps no docstring of a member, so it has to be read from the source.
    for statement, following in pairwise(_classes_of(declared.__module__)[declared.__name__].body):
        match statement, following:
            case ast.Assign(targets=[ast.Name(id=name)]), ast.Expr(value=ast.Constant(value=str(text))):
                kind.values[name].description = " ".join(text.split())


@cache
def _classes_of(module: str) -> dict[str, ast.ClassDef]:
    source = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in source.body if isinstance(node, ast.ClassDef)}
