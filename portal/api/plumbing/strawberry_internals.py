"""All that relies on parts of Strawberry which it does not document.

Lint keeps such parts out of every other module, and `tests/core/test_library_internals.py` names one that has moved.
"""

from collections.abc import Mapping
from enum import Enum
from typing import Any

import strawberry
from graphql import GraphQLEnumType, GraphQLField, GraphQLInputObjectType, GraphQLSchema
from strawberry.schema.schema_converter import GraphQLCoreConverter
from strawberry.types import get_object_definition
from strawberry.types.field import StrawberryField


def core_schema(schema: strawberry.Schema) -> GraphQLSchema:
    """The graphql-core schema that Strawberry has built."""
    return schema._schema


def metadata_of(field: GraphQLField) -> Mapping[str, Any]:
    declared: StrawberryField | None = field.extensions.get(GraphQLCoreConverter.DEFINITION_BACKREF)
    return declared.metadata if declared else {}


def python_enum(kind: GraphQLEnumType) -> type[Enum] | None:
    """None for the enums of introspection."""
    declared = kind.extensions.get(GraphQLCoreConverter.DEFINITION_BACKREF)
    return declared.wrapped_cls if declared else None


def add_field(owner: type, field: StrawberryField) -> None:
    field.origin = owner
    get_object_definition(owner, strict=True).fields.append(field)


def build_inputs_while_reading(kind: GraphQLInputObjectType) -> None:
    """Has graphql-core make the input's object itself. Strawberry would go through every value a second time."""
    declared = kind.extensions[GraphQLCoreConverter.DEFINITION_BACKREF]
    for field in kind.fields.values():
        field.out_name = field.extensions[GraphQLCoreConverter.DEFINITION_BACKREF].python_name
    input_class = declared.origin
    kind.out_type = lambda values: input_class(**values)  # type: ignore[method-assign, assignment]
    declared.from_input = lambda _, made, __: made
