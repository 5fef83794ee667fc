"""The configuration that Tortoise's own command line reads when it writes a migration."""

from portal.core.database import tortoise_config

CONFIG = tortoise_config("sqlite://unused.db")
