"""Reads an operation's variables into input objects. graphql-core takes them one value at a time, which is most of
what a set of bids costs, so plainly valid ones are read in one go. Anything else is left to it, and gets its errors.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from graphql import (
    GraphQLBoolean,
    GraphQLInputObjectType,
    GraphQLInputType,
    GraphQLInt,
    GraphQLList,
    GraphQLNonNull,
    assert_leaf_type,
    is_required_input_field,
)
from pydantic_core import CoreSchema, SchemaValidator, core_schema

from portal.rules.numbers import PLAIN_DECIMAL

_readers: dict[str, SchemaValidator] = {}


def read_plainly(types: Mapping[str, GraphQLInputType], given: Mapping[str, Any]) -> dict[str, Any] | None:
    """The variables of these names and types, or None if one of them is missing or not plainly valid."""
    try:
        return {name: _reader(kind).validate_python(given[name]) for name, kind in types.items()}
    except Exception:
        return None


def _reader(kind: GraphQLInputType) -> SchemaValidator:
    # Wrapping types are made anew for each document, so their text is the key.
    if (key := str(kind)) not in _readers:
        _readers[key] = SchemaValidator(_nullable(kind))
    return _readers[key]


def _nullable(kind: GraphQLInputType) -> CoreSchema:
    return _value(kind.of_type) if isinstance(kind, GraphQLNonNull) else core_schema.nullable_schema(_value(kind))


def _value(kind: GraphQLInputType) -> CoreSchema:
    if isinstance(kind, GraphQLList):
        return core_schema.list_schema(_nullable(kind.of_type), strict=True, fail_fast=True)
    if isinstance(kind, GraphQLInputObjectType):
        return _object(kind)
    if kind is GraphQLInt:
        return core_schema.int_schema(ge=-(2**31), lt=2**31, strict=True)
    if kind is GraphQLBoolean:
        return core_schema.bool_schema(strict=True)
    leaf = assert_leaf_type(kind)
    parsed = core_schema.no_info_plain_validator_function(leaf.coerce_input_value)
    if leaf.name != "Decimal":
        return parsed
    text = core_schema.str_schema(pattern=f"^{PLAIN_DECIMAL.pattern}$", strict=True)
    from_text = core_schema.no_info_after_validator_function(Decimal, text)
    return core_schema.union_schema([from_text, parsed], mode="left_to_right")


def _object(kind: GraphQLInputObjectType) -> CoreSchema:
    """A field that is left out gets the default of the input's class."""
    fields = {
        field.out_name or name: core_schema.typed_dict_field(
            _nullable(field.type), required=is_required_input_field(field), validation_alias=name
        )
        for name, field in kind.fields.items()
    }
    values = core_schema.typed_dict_schema(fields, extra_behavior="forbid", strict=True)
    return core_schema.no_info_after_validator_function(kind.out_type, values)
