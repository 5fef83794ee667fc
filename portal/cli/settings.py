"""`portal settings`."""

from pydantic.fields import FieldInfo

from portal.core.settings import Settings

_HEAD = """# Settings

Each is a key of the TOML file that `--config` names, or a variable such as `PORTAL_MAX_MW`. A flag wins over a
variable, and a variable over the file. In a variable, a list is separated by commas. `make schema` writes this page.

| Setting | Default | Meaning |
|---|---|---|"""


def settings() -> None:
    print(_HEAD)
    for group in Settings.__bases__[1:]:
        for name, field in vars(group)["__pydantic_fields__"].items():
            print(f"| `{name}` | {_default(field)} | {field.description} |")


def _default(field: FieldInfo) -> str:
    if isinstance(field.default, bool):
        return f"`{str(field.default).lower()}`"
    return f"`{field.default}`" if field.default else ""
