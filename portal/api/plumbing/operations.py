"""An operation whose text has been checked, and what is known of it before its variables are read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

from graphql import (
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    GraphQLError,
    GraphQLInputType,
    GraphQLSchema,
    InlineFragmentNode,
    OperationDefinitionNode,
    OperationType,
    SelectionSetNode,
    assert_input_type,
    get_nullable_type,
    is_leaf_type,
    type_from_ast,
)

from portal.api.plumbing.declare import scopes_in
from portal.api.plumbing.limits import access_of
from portal.core.callers import Scope


@dataclass(frozen=True, slots=True)
class Operation:
    name: str | None
    type: OperationType
    document: DocumentNode
    # The scopes of each mutation that it names.
    actions: tuple[tuple[Scope, ...], ...]
    # The variables that hold lists or objects, and the document as if it lacked them.
    large_variables: Mapping[str, GraphQLInputType]
    without_large_variables: DocumentNode


@dataclass(frozen=True, slots=True)
class Document:
    node: DocumentNode
    operations: Mapping[str | None, Operation]

    @classmethod
    def of(cls, schema: GraphQLSchema, node: DocumentNode) -> Self:
        nodes = (each for each in node.definitions if isinstance(each, OperationDefinitionNode))
        return cls(node, {made.name: made for made in (_operation(schema, node, each) for each in nodes)})

    def operation(self, name: object) -> Operation:
        for each in self.operations.values():
            if name == each.name or (name is None and len(self.operations) == 1):
                return each
        raise GraphQLError("`operationName` must name one of the query's operations.")


def _operation(schema: GraphQLSchema, document: DocumentNode, node: OperationDefinitionNode) -> Operation:
    fragments = {each.name.value: each for each in document.definitions if isinstance(each, FragmentDefinitionNode)}
    actions: tuple[tuple[Scope, ...], ...] = ()
    if node.operation is OperationType.MUTATION and (root := schema.mutation_type):
        named = set(_field_names(node.selection_set, dict(fragments))) & root.fields.keys()
        actions = tuple(scopes_in(access_of(root.fields[each])) for each in named)
    large = dict(_large_variables(schema, node))
    others = tuple(each for each in node.variable_definitions or () if each.variable.name.value not in large)
    smaller = replace(document, definitions=(replace(node, variable_definitions=others), *fragments.values()))
    return Operation(node.name.value if node.name else None, node.operation, document, actions, large, smaller)


def _field_names(selections: SelectionSetNode, unvisited: dict[str, FragmentDefinitionNode]) -> Iterator[str]:
    for each in selections.selections:
        if isinstance(each, FieldNode):
            yield each.name.value
        elif isinstance(each, InlineFragmentNode):
            yield from _field_names(each.selection_set, unvisited)
        elif isinstance(each, FragmentSpreadNode) and (fragment := unvisited.pop(each.name.value, None)):
            yield from _field_names(fragment.selection_set, unvisited)


def _large_variables(schema: GraphQLSchema, node: OperationDefinitionNode) -> Iterator[tuple[str, GraphQLInputType]]:
    for each in node.variable_definitions or ():
        kind = assert_input_type(type_from_ast(schema, each.type))
        if not is_leaf_type(get_nullable_type(kind)):
            yield each.variable.name.value, kind
