"""What the `*_internals` modules rely on. A failure here says which part an upgrade has moved.

Nothing of the portal is imported, so that these tests still run when it no longer starts.
"""

import inspect
import pkgutil

import pytest

BASE, SQLITE, POSTGRES = (f"tortoise.backends.{each}.client" for each in ("base", "sqlite", "asyncpg"))
HTTP = "uvicorn.protocols.http.httptools_impl:HttpToolsProtocol"
SOCKET = "uvicorn.protocols.websockets.websockets_sansio_impl:WebSocketsSansIOProtocol"
EXECUTOR = "graphql.execution:Executor"
COMPLETING = "field_details_list info path result position_context"

# What is called or overridden, with the parameters that it begins with.
FUNCTIONS = {
    "tortoise.models:Model._init_from_db": "kwargs",
    "tortoise.queryset:QuerySet._choose_db_if_not_chosen": "self",
    "tortoise.queryset:QuerySet._make_query": "self",
    "tortoise.migrations.executor:MigrationExecutor": "connection apps_config",
    "tortoise.migrations.executor:MigrationExecutor._schema_editor": "self atomic",
    "tortoise.migrations.executor:MigrationExecutor.migrate": "self targets",
    "tortoise.migrations.executor:MigrationTarget": "app_label name",
    "tortoise.migrations.recorder:MigrationRecorder._make_model": "self table_name",
    "tortoise.migrations.recorder:MigrationRecorder.applied_migrations": "self",
    "tortoise.migrations.recorder:MigrationRecorder.ensure_schema": "self schema_editor",
    f"{BASE}:NestedTransactionContext": "client",
    f"{SQLITE}:SqliteClient._in_transaction": "self",
    f"{SQLITE}:SqliteClient.acquire_connection": "self",
    f"{SQLITE}:SqliteClient.create_connection": "self with_db",
    f"{SQLITE}:SqliteClient.execute_query": "self query values",
    f"{SQLITE}:SqliteClient.execute_query_dict": "self query values",
    f"{SQLITE}:SqliteTransactionContext": "connection trxlock",
    f"{SQLITE}:SqliteTransactionWrapper.begin": "self",
    f"{POSTGRES}:AsyncpgDBClient.create_pool": "self kwargs",
    f"{SOCKET}.shutdown": "self",
    f"{SOCKET}.data_received": "self data",
    f"{HTTP}.on_body": "self body",
    f"{HTTP}.on_message_complete": "self",
    "uvicorn.supervisors:Multiprocess": "config sockets",
    "uvicorn.supervisors:Multiprocess.keep_subprocess_alive": "self",
    f"{EXECUTOR}.build_response": "self data",
    f"{EXECUTOR}.collect_subfields": "self return_type field_details_list",
    f"{EXECUTOR}.complete_awaitable_value": f"self return_type {COMPLETING}",
    f"{EXECUTOR}.complete_list_item_value": "self item complete_results item_type field_details_list info item_path",
    f"{EXECUTOR}.complete_list_value": f"self return_type {COMPLETING}",
    f"{EXECUTOR}.execute_fields": "self parent_type source_value path grouped_field_set position_context",
    f"{EXECUTOR}.handle_field_error": "self raw_error return_type field_details_list path",
    f"{EXECUTOR}.settle_in_background": "self awaitables",
    "graphql.pyutils:gather_with_cancel": "awaitables",
}
# What is read, and the code that must still name it.
ATTRIBUTES = {
    "tortoise.backends.base.executor": "EXECUTOR_CACHE[",
    "tortoise.models:ModelMeta": "_no_comments",
    "tortoise.migrations.executor:MigrationExecutor": "self.recorder",
    f"{SQLITE}:SqliteClient": "self._connection self._lock self.filename self.pragmas",
    f"{SQLITE}:SqliteTransactionContext": "self._trxlock self.token self.connection",
    f"{POSTGRES}:AsyncpgDBClient": "**self.extra",
    "strawberry:Schema": "self._schema",
    "strawberry.schema.schema_converter:GraphQLCoreConverter": "DEFINITION_BACKREF",
    "strawberry.types.enum:StrawberryEnumDefinition": "wrapped_cls",
    SOCKET: "self.transport self.scope self.loop self.ping_timeout pause_writing resume_writing",
    HTTP: "self.transport self.scope",
    "strawberry.types.arguments:convert_argument": ".from_input(",
    f"{BASE}:PoolConnectionWrapper": "_pool.acquire() _pool.release(",
    "uvicorn.supervisors:Multiprocess": "self.processes",
    "uvicorn.supervisors.multiprocess:Process": "self.child_conn",
    "uvicorn.config": "STARTUP_FAILURE",
    EXECUTOR: "self.context_value self.operation self.is_awaitable self.background_futures",
    "graphql.execution.collect_fields": "FieldDetailsList GroupedFieldSet grouped_field_set",
}


def found(name):
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        pytest.fail(f"{name} has moved. Mend the module of internals that uses it, and this table.", pytrace=False)


@pytest.mark.parametrize(("name", "parameters"), FUNCTIONS.items(), ids=FUNCTIONS)
def test_an_undocumented_function_is_where_it_was(name, parameters):
    present = list(inspect.signature(found(name)).parameters)
    assert present[: len(parameters.split())] == parameters.split(), f"{name} has other parameters."


@pytest.mark.parametrize(("name", "attributes"), ATTRIBUTES.items(), ids=ATTRIBUTES)
def test_an_undocumented_attribute_is_where_it_was(name, attributes):
    source = inspect.getsource(found(name))
    assert [each for each in attributes.split() if each not in source] == [], f"{name} no longer has these."
