"""Which constraints a shop has, and which a kernel honours. A kernel refuses the others by name."""

from collections.abc import Container
from dataclasses import dataclass

from .side_constraints import Kind
from .types import Shop


@dataclass(frozen=True)
class AllBut:
    """The names of all constraints, present and future, except these."""

    excepted: tuple[str, ...] = ()

    def __contains__(self, name: object) -> bool:
        return name not in self.excepted


def expect_only(shop: Shop, honoured: Container[str], kernel: str) -> None:
    """Raise a ValueError, while tracing, if the shop has a constraint that isn't among the `honoured` ones."""
    if beyond := [name for name in shop.constraints if name not in honoured]:
        raise ValueError(f"{kernel} can't honour this shop's {' and '.join(beyond)}")


def side_constraints(shop: Shop, kind: type[Kind]) -> tuple[Kind, ...]:
    """Return the shop's side constraints of this class."""
    return () if shop._side is None else shop._side.of_kind(kind)


def side_constraint(shop: Shop, kind: type[Kind]) -> Kind | None:
    """Return the shop's one side constraint of this class, or None if it has none."""
    return next(iter(side_constraints(shop, kind)), None)
