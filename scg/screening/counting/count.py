"""A number of supports, known exactly or between bounds."""

from dataclasses import dataclass
from math import isqrt

from scg.formatting import big_number


@dataclass(frozen=True)
class Count:
    """The true number lies between `low` and `high`."""

    low: int
    high: int

    @classmethod
    def exactly(cls, value: int) -> "Count":
        return cls(value, value)

    @property
    def exact(self) -> bool:
        return self.low == self.high

    @property
    def middle(self) -> int:
        """The midpoint on a log scale."""
        return self.low if self.exact else isqrt(max(self.low, 1) * self.high)

    def __add__(self, other: "Count") -> "Count":
        return Count(self.low + other.low, self.high + other.high)


def count_text(count: Count) -> str:
    """A count, marked unless it is exact."""
    low, high = big_number(count.low), big_number(count.high)
    return low if count.exact else f"≈ {low}" if low == high else f"{low} to {high}"
