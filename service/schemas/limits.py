"""What one request may ask. Each limit is a setting, and travels with the work to wherever it runs."""

from pydantic import BaseModel, Field, PositiveInt

MEGABYTE = 2**20


class Limits(BaseModel):
    max_body_bytes: PositiveInt = 64 * MEGABYTE
    max_expression_length: PositiveInt = 4_000_000
    max_constraints_length: PositiveInt = 8_000_000
    max_depth: int = Field(200, ge=1, le=10_000)
    max_variables: PositiveInt = 100_000
    max_constraints: PositiveInt = 100_000
    max_terms: PositiveInt = 5_000_000
    max_data_values: PositiveInt = 4_000_000
    max_sample_points: PositiveInt = 1_000_000
    max_batch_requests: PositiveInt = 10_000
    max_trace_rows: int = Field(2000, ge=2)
    max_trace_numbers: PositiveInt = 200_000
    default_seconds: float = Field(10, gt=0, allow_inf_nan=False)
    max_seconds: float = Field(60, gt=0, allow_inf_nan=False)
    max_batch_seconds: float = Field(120, gt=0, allow_inf_nan=False)
