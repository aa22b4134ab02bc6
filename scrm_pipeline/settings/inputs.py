"""Settings under [inputs.<table>]: how to read a file that does not use our names."""

from pydantic import Field

from scrm_pipeline.settings.section import Section


class InputSettings(Section):
    file: str | None = Field(None, description="The file's name, if it is not the table's.")
