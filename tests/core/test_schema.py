from pathlib import Path

from graphql import build_schema as parse_schema
from graphql import find_breaking_changes, get_introspection_query, is_specified_scalar_type

from portal.api.schema import graphql_schema, schema_text


def test_every_type_field_argument_and_enum_value_is_described():
    missing = []
    for name, kind in graphql_schema().type_map.items():
        if name.startswith("__") or is_specified_scalar_type(kind):
            continue
        missing += [name] * (not kind.description)
        missing += [f"{name}.{key}" for key, value in getattr(kind, "values", {}).items() if not value.description]
        for field_name, field in getattr(kind, "fields", {}).items():
            missing += [f"{name}.{field_name}"] * (not field.description)
            missing += [
                f"{name}.{field_name}({n})" for n, arg in getattr(field, "args", {}).items() if not arg.description
            ]
    assert missing == []


def test_an_enum_value_has_the_text_under_its_member():
    values = graphql_schema().type_map["Interest"].values
    assert "buy" in values["BUY"].description
    assert "sell" in values["SELL"].description


def test_each_mutations_input_names_its_mutation():
    for name, field in graphql_schema().mutation_type.fields.items():
        assert field.args["input"].description.startswith(f"The input of `{name}`. "), name


def test_every_mutation_takes_one_input_with_a_request_id_and_returns_errors():
    for name, field in graphql_schema().mutation_type.fields.items():
        assert list(field.args) == ["input"], name
        assert "requestId" in field.args["input"].type.of_type.fields, name
        assert str(field.type.of_type.fields["errors"].type) == "[UserError!]!", name


def test_the_schema_keeps_the_core_contract(shared):
    contract = parse_schema((shared / "contract/core.graphql").read_text())
    assert find_breaking_changes(contract, parse_schema(schema_text())) == []


def test_the_schema_breaks_nothing_of_the_last_release():
    released = parse_schema((Path(__file__).parents[2] / "graphql/released.graphql").read_text())
    assert find_breaking_changes(released, parse_schema(schema_text())) == []


def test_a_stock_introspection_query_fits_the_limits(portal):
    assert portal.public.query(get_introspection_query())["__schema"]["queryType"]["name"] == "Query"
