"""Measures a query before anything costly is done with it. Each fragment is walked once, however often it is used."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from graphql import (
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    GraphQLError,
    GraphQLField,
    GraphQLNamedType,
    GraphQLSchema,
    InlineFragmentNode,
    IntValueNode,
    OperationDefinitionNode,
    SelectionSetNode,
    VariableNode,
    get_named_type,
    get_nullable_type,
    is_list_type,
)

from portal.api.plumbing.declare import PUBLIC, Access
from portal.api.plumbing.paging import DEFAULT_PAGE_SIZE
from portal.api.plumbing.strawberry_internals import metadata_of
from portal.core.settings.limits import Limits
from portal.rules.refusals import ErrorCode, Refused, refusal

# What a list without paging is taken to hold. The executor counts what it really holds.
_LIST_SIZE = 10
_LONG_LISTS = {"products": 25, "bidCurve": 100, "receipts": 200}
# About what a whole description of the schema returns.
_SCHEMA_COST = 100_000
# Checking that fields of one name can be merged takes time in the square of their number.
_MOST_REPEATS = 100


@dataclass(frozen=True, slots=True)
class Size:
    depth: int = 0
    aliases: int = 0
    cost: int = 0
    is_public: bool = True

    def __add__(self, other: "Size") -> "Size":
        depth, is_public = max(self.depth, other.depth), self.is_public and other.is_public
        return Size(depth, self.aliases + other.aliases, self.cost + other.cost, is_public)


class TooCostly(Refused):
    """The reply turns out larger than its estimate, and than the limit."""

    def __init__(self, limits: Limits) -> None:
        message = f"The reply would hold too many values; max_query_cost is {limits.max_query_cost:,}. Ask for less."
        super().__init__(*refusal(ErrorCode.LIMIT_EXCEEDED, message).problems)


def access_of(field: GraphQLField) -> tuple[Access, ...]:
    access: tuple[Access, ...] = metadata_of(field).get("access", (PUBLIC,))
    return access


def measure(schema: GraphQLSchema, document: DocumentNode, variables: Mapping[str, Any], limits: Limits) -> Size:
    """The size of all the document's operations, or a refusal that names the limit."""
    walk = _Walk(schema, document, variables, limits)
    size = Size()
    for operation in document.definitions:
        if isinstance(operation, OperationDefinitionNode):
            size += walk.selections(operation.selection_set, schema.get_root_type(operation.operation))
    for name in walk.fragments:
        walk.fragment(name)
    for what, found, setting in (
        ("depth", size.depth, "max_query_depth"),
        ("number of aliases", size.aliases, "max_query_aliases"),
        ("estimated cost", size.cost, "max_query_cost"),
    ):
        if found > (limit := getattr(limits, setting)):
            raise refusal(ErrorCode.LIMIT_EXCEEDED, f"The query's {what} is {found:,}; {setting} is {limit:,}.")
    if walk.names and (most := walk.names.most_common(1)[0])[1] > _MOST_REPEATS:
        message = f"The query names {most[0]} {most[1]:,} times; the limit is {_MOST_REPEATS}."
        raise refusal(ErrorCode.LIMIT_EXCEEDED, message)
    return size


class _Walk:
    def __init__(
        self, schema: GraphQLSchema, document: DocumentNode, variables: Mapping[str, Any], limits: Limits
    ) -> None:
        self.schema, self.variables, self.limits = schema, variables, limits
        self.fragments = {
            each.name.value: each for each in document.definitions if isinstance(each, FragmentDefinitionNode)
        }
        self.sizes: dict[str, Size | None] = {}
        # A fragment is measured once for all operations, so a variable counts with the largest of its defaults.
        self.defaults: dict[str, float] = defaultdict(float)
        for operation in document.definitions:
            for each in getattr(operation, "variable_definitions", None) or ():
                name, given = each.variable.name.value, each.default_value
                default = float(given.value) if isinstance(given, IntValueNode) else DEFAULT_PAGE_SIZE
                self.defaults[name] = max(self.defaults[name], default)
        self.names = Counter[str]()

    def selections(self, selection_set: SelectionSetNode | None, parent: GraphQLNamedType | None) -> Size:
        size = Size()
        for node in selection_set.selections if selection_set else ():
            if isinstance(node, FieldNode):
                size += self.field(node, parent)
            elif isinstance(node, FragmentSpreadNode):
                size += self.fragment(node.name.value)
            elif isinstance(node, InlineFragmentNode):
                narrowed = self.schema.get_type(node.type_condition.name.value) if node.type_condition else parent
                size += self.selections(node.selection_set, narrowed)
        return size

    def fragment(self, name: str) -> Size:
        if name not in self.sizes and (node := self.fragments.get(name)):
            self.sizes[name] = None
            self.sizes[name] = self.selections(node.selection_set, self.schema.get_type(node.type_condition.name.value))
        if (size := self.sizes.get(name, Size())) is None:
            raise GraphQLError(f"The fragment {name} contains itself.")
        return size

    def field(self, node: FieldNode, parent: GraphQLNamedType | None) -> Size:
        self.names[(node.alias or node.name).value] += 1
        field: GraphQLField | None = getattr(parent, "fields", {}).get(node.name.value)
        if not isinstance(field, GraphQLField):
            # Introspection, which graphql-core limits itself, or a mistake that validation will name.
            inner = self.selections(node.selection_set, None)
            depth = 1 if node.name.value.startswith("__") else inner.depth + 1
            cost = _SCHEMA_COST * (1 + inner.aliases) if node.name.value == "__schema" else 1
            return Size(depth, inner.aliases + bool(node.alias), inner.cost + cost)
        inner = self.selections(node.selection_set, get_named_type(field.type))
        is_public = inner.is_public and access_of(field) == (PUBLIC,)
        cost = 1 + self.items(node, field) * inner.cost
        return Size(inner.depth + 1, inner.aliases + bool(node.alias), cost, is_public)

    def items(self, node: FieldNode, field: GraphQLField) -> int:
        if "first" not in field.args:
            is_list = is_list_type(get_nullable_type(field.type)) and node.name.value not in ("nodes", "edges")
            return _LONG_LISTS.get(node.name.value, _LIST_SIZE) if is_list else 1
        first: object = next((each.value for each in node.arguments or () if each.name.value == "first"), None)
        if isinstance(first, VariableNode):
            first = self.variables.get(first.name.value, self.defaults.get(first.name.value))
        if isinstance(first, IntValueNode):
            first = float(first.value)
        if isinstance(first, int | float):
            return int(min(max(first, 1), self.limits.max_page_size))
        return DEFAULT_PAGE_SIZE
