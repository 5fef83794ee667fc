"""Calls any root field of the schema with made-up arguments, and selects everything that can be reached from it."""

import json
from functools import cache

from graphql import (
    get_named_type,
    get_nullable_type,
    is_enum_type,
    is_input_object_type,
    is_leaf_type,
    is_list_type,
    is_required_argument,
    is_required_input_field,
)

from portal.api.schema import build_schema

# Settings under which the server takes such queries.
ROOMY = {"max_query_cost": 10**15, "max_query_tokens": 10**5, "max_query_depth": 30}
_BLANKS = {"String": "", "ID": "unknown", "Int": 1, "Decimal": "1.00", "Boolean": False, "IntList": []}


@cache
def root_fields():
    """{name: (kind of operation, field)}"""
    schema = build_schema()._schema
    roots = {"query": schema.query_type, "mutation": schema.mutation_type, "subscription": schema.subscription_type}
    fields = [(name, (kind, field)) for kind, root in roots.items() for name, field in root.fields.items()]
    assert len(dict(fields)) == len(fields), "two kinds of operation share a name"
    return dict(fields)


def argument_types(root):
    """{name: name of its type} of a field's arguments, and of the fields of its `input` or `filter`."""
    found = {}
    for name, argument in root_fields()[root][1].args.items():
        kind = get_named_type(argument.type)
        for inner, each in (kind.fields if is_input_object_type(kind) else {name: argument}).items():
            found[inner] = get_named_type(each.type).name
    return found


class Crawler:
    """`known` fills required arguments, by name or else by type. What a call is `given` fills optional ones too."""

    def __init__(self, known):
        self.known = known

    def _value(self, name, kind, given):
        kind = get_nullable_type(kind)
        if name in given:
            return given[name]
        if is_input_object_type(kind):
            wanted = (each for each, field in kind.fields.items() if each in given or is_required_input_field(field))
            return {each: self._value(each, kind.fields[each].type, given) for each in wanted}
        if is_list_type(kind):
            return self.known.get(name, [])
        if is_enum_type(kind):
            return self.known.get(kind.name, next(iter(kind.values)))
        for key in (f"{name}: {kind.name}", name, kind.name):
            if key in self.known:
                return self.known[key]
        return _BLANKS[kind.name]

    def _literal(self, name, argument):
        value = self._value(name, argument.type, {})
        return f"{name}: {value if is_enum_type(get_named_type(argument.type)) else json.dumps(value)}"

    def _selection(self, kind, path, above, left_out):
        """Every field, but no type within itself. `edges` only repeats `nodes`."""
        parts = ["__typename"]
        for name, field in kind.fields.items():
            inner = get_named_type(field.type)
            if name in ("edges", "pageInfo") or inner.name in above or (*path, name) in left_out:
                continue
            literals = [self._literal(each, value) for each, value in field.args.items() if is_required_argument(value)]
            parts.append(f"{name}({', '.join(literals)})" if literals else name)
            if not is_leaf_type(inner):
                parts.append(self._selection(inner, (*path, name), {*above, inner.name}, left_out))
        return f"{{ {' '.join(parts)} }}"

    def operation(self, root, *, given, deep=True, left_out=()):
        """The text and the variables."""
        operation, field = root_fields()[root]
        arguments = {
            name: each
            for name, each in field.args.items()
            if name in given or name == "filter" or is_required_argument(each)
        }
        kind = get_named_type(field.type)
        if is_leaf_type(kind):
            selection = ""
        elif deep:
            selection = self._selection(kind, (root,), {kind.name}, left_out)
        else:
            selection = "{ errors { code message } }" if operation == "mutation" else "{ __typename }"
        declared = ", ".join(f"${name}: {each.type}" for name, each in arguments.items())
        passed = ", ".join(f"{name}: ${name}" for name in arguments)
        text = f"{operation}({declared}) {{ {root}({passed}) {selection} }}".replace("()", "")
        return text, {name: self._value(name, each.type, given) for name, each in arguments.items()}

    def codes(self, client, root, **given):
        """The codes of the errors that one call gets. A subscription that is let in stumbles over its cursor."""
        if root_fields()[root][0] == "subscription":
            text, variables = self.operation(root, given={**given, "after": "none"}, deep=False)
            with client.subscribe(text, **variables) as subscription:
                payload = subscription.message()["payload"]
            errors = payload if isinstance(payload, list) else payload["errors"]
            return {each["extensions"]["code"] for each in errors if each["extensions"]["field"] != ["after"]}
        text, variables = self.operation(root, given=given, deep=False)
        reply = client.send(text, **variables)
        assert "data" in reply, f"{root} was not run: {reply}"
        answer = (reply["data"] or {}).get(root)
        refusals = answer.get("errors", []) if isinstance(answer, dict) else []
        return {each["extensions"]["code"] for each in reply.get("errors", [])} | {each["code"] for each in refusals}

    def read(self, client, root, **given):
        """All replies. A refused field can null its parent, so a query is sent again without those refused."""
        replies, left_out = [], set()
        while True:
            text, variables = self.operation(root, given=given, left_out=left_out)
            replies.append(reply := client.send(text, **variables))
            assert "data" in reply, f"{root} was not run: {reply}"
            paths = {tuple(part for part in each["path"] if isinstance(part, str)) for each in reply.get("errors", [])}
            if root_fields()[root][0] == "mutation" or paths <= left_out | {(root,)}:
                return replies
            left_out |= paths

    def replay(self, client, root, *, after):
        """A subscription's messages since the cursor, until it ends or falls silent."""
        text, variables = self.operation(root, given={"after": after})
        messages = []
        with client.subscribe(text, **variables) as subscription:
            try:
                while not messages or messages[-1]["type"] == "next":
                    messages.append(subscription.message(timeout=3))
            except TimeoutError:
                pass
        return messages
