"""Settings for data given as a URL."""

from pydantic import Field

from lmcore.config.base import Names, Settings


class DownloadSettings(Settings):
    timeout: float = Field(120, gt=0, description="Seconds allowed for one attempt, in all.")
    retries: int = Field(3, ge=0, le=10, description="Further attempts after a passing failure.")
    max_megabytes: float = Field(1000, gt=0, description="Refuse a larger download.")
    secrets: Names = Field(
        (),
        description="More query keys whose values stay out of the provenance and the report. "
        "Those named like a key, token, password or user are always left out.",
    )
