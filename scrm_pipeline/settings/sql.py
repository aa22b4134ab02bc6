"""Settings under [sql]: what one query of an SQL input may take."""

from pydantic import Field

from scrm_pipeline.data_contracts.settings import Section


class SqlSettings(Section):
    time_limit: float = Field(120, gt=0, le=86400, description="Seconds for one query.")
    memory_limit_mb: int = Field(
        2000, ge=50, le=10_000_000, description="Megabytes for one query, and for its result."
    )
